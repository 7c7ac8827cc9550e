// The scale of one side of a chart, with round numbers to mark on it.
#ifndef SHARDMEANS_CLIENT_PLOT_AXIS_H_
#define SHARDMEANS_CLIENT_PLOT_AXIS_H_

#include <cstdint>
#include <string>
#include <vector>

namespace shardmeans {

struct Tick {
  double value = 0;
  std::string label;
};

enum class Degrees { kNone, kNorth, kEast };

// The range is a long double so that its length is finite for any two finite values.
struct Axis {
  std::string title;
  long double low = 0;
  long double high = 1;  // Above `low`.
  bool logarithmic = false;
  bool integers = false;  // Whether only whole numbers are marked.
  bool hidden = false;
  Degrees degrees = Degrees::kNone;  // Whether it is marked as a side of a map.
  double unit = 1;  // How long a step of 1 is drawn, where two axes have the same scale.

  // From a little below `least` to a little above `most`, which may be equal.
  static Axis Around(std::string title, double least, double most, bool logarithmic = false);
  // From 0 to a little above `most`.
  static Axis FromZero(std::string title, double most);

  // 0 at `low` and 1 at `high`.
  double Fraction(double value) const;
  // At most about `wanted` marks, all with different labels.
  std::vector<Tick> Ticks(int wanted) const;
};

// Such as "47.5°N" or "170°W", with the digits that multiples of `step` need.
std::string DegreeLabel(double value, double step, Degrees direction);

// With commas between the thousands.
std::string GroupDigits(int64_t count);

}  // namespace shardmeans

#endif  // SHARDMEANS_CLIENT_PLOT_AXIS_H_
