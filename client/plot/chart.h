// An SVG document with a title, two axes and marks between them. Positions are in the axes' units
// and sizes in pixels. All text is escaped.
#ifndef SHARDMEANS_CLIENT_PLOT_CHART_H_
#define SHARDMEANS_CLIENT_PLOT_CHART_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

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
  // A disc with a dark rim, through which dots show. Later labels keep off it.
  void AddDisc(Position at, double radius, Color color);
  // A faint line.
  void AddSpoke(Position from, Position to, Color color);
  // Stands on y = 0.
  void AddBar(double left, double right, double height, Color color);
  void AddLine(std::span<const Position> corners, Color color);
  void AddLabelAbove(Position at, const std::string& label);
  // Puts it next to a mark of this radius, on a side where it covers no label and, if it can, no
  // disc. Where there is no such side, it is left out.
  void AddLabelBeside(Position at, double radius, const std::string& label);

  std::string Svg() const { return svg_ + "</svg>\n"; }

 private:
  // In pixels.
  struct Box {
    Position middle;
    double width = 0;
    double height = 0;

    bool Meets(const std::vector<Box>& others) const;
  };

  Position Pixel(Position at) const;
  void MatchScales();
  void DrawAxes();
  void DrawText(Position pixel, const char* attributes, const std::string& text);

  Axis x_;
  Axis y_;
  double left_ = 0;  // The margin, which grows with the labels in it.
  std::vector<Box> discs_;
  std::vector<Box> labels_;
  std::string svg_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_CLIENT_PLOT_CHART_H_
