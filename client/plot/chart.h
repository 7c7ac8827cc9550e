// An SVG document with a title, two axes and marks between them. Positions are in the axes' units
// and sizes in pixels. All text is escaped.
#ifndef SHARDMEANS_CLIENT_PLOT_CHART_H_
#define SHARDMEANS_CLIENT_PLOT_CHART_H_

#include <cstdint>
#include <span>
#include <string>

#include "client/plot/axis.h"

namespace shardmeans {

struct Position {
  double x = 0;
  double y = 0;
};

// 0xRRGGBB.
using Color = uint32_t;
inline constexpr Color kAccentColor = 0x3b6fb6;
inline constexpr Color kNeutralColor = 0x8c8c8c;

// A cluster has the same color in every picture. A negative label is gray.
Color ClusterColor(int64_t label);

class Chart {
 public:
  // With `same_scale`, one axis is lengthened so that a unit is as long on both.
  Chart(const std::string& title, const std::string& subtitle, Axis x, Axis y,
        bool same_scale = false);

  void AddDot(Position at, double radius, Color color);
  // A white disc with a dark rim, and `label` inside.
  void AddRing(Position at, double radius, const std::string& label);
  // Stands on y = 0.
  void AddBar(double left, double right, double height, Color color);
  void AddLine(std::span<const Position> corners, Color color);
  void AddLabelAbove(Position at, const std::string& label);

  std::string Svg() const { return svg_ + "</svg>\n"; }

 private:
  Position Pixel(Position at) const;
  void MatchScales();
  void DrawAxes();
  void DrawText(Position pixel, const char* attributes, const std::string& text);

  Axis x_;
  Axis y_;
  double left_ = 0;  // The margin, which grows with the labels in it.
  std::string svg_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_CLIENT_PLOT_CHART_H_
