#include "client/plot/axis.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"

namespace shardmeans {
namespace {

constexpr long double kAxisPadding = 0.05;

// The least of 1, 2 or 5 times a power of ten that is at least `step`.
long double RoundStep(long double step) {
  const long double power = std::pow(10.0L, std::floor(std::log10(step)));
  for (const int factor : {1, 2, 5}) {
    if (factor * power >= step) return factor * power;
  }
  return 10 * power;
}

// Just enough digits to tell multiples of `step` apart, up to the size of `largest`.
std::string TickLabel(long double value, long double step, long double largest) {
  const int last_place = std::floor(std::log10(step) + 1e-9);
  const int digits = std::floor(std::log10(largest) + 1e-9) - last_place + 1;
  if (value == 0) return "0";
  if (last_place >= 0 && largest < 1e18 && (largest < 1e7 || digits > 4)) {
    return GroupDigits(std::llround(value));
  }
  if (last_place < 0 && largest >= 1e-3) return absl::StrFormat("%.*f", -last_place, value);
  return absl::StrFormat("%.*g", std::max(digits, 1), value);
}

std::vector<Tick> LinearTicks(const Axis& axis, int wanted) {
  long double step = RoundStep((axis.high - axis.low) / wanted);
  if (axis.integers) step = std::max(step, 1.0L);
  const long double largest = std::max({std::abs(axis.low), std::abs(axis.high), step});
  const long double first = std::ceil(axis.low / step);
  std::vector<Tick> ticks;
  for (int i = 0; i <= wanted && (first + i) * step <= axis.high; ++i) {
    const long double value = (first + i) * step;
    ticks.push_back({static_cast<double>(value), TickLabel(value, step, largest)});
  }
  return ticks;
}

// Steps that divide 180, so that the marks are round on both sides of that meridian.
std::vector<Tick> DegreeTicks(const Axis& axis, int wanted) {
  auto step = static_cast<double>(RoundStep((axis.high - axis.low) / wanted));
  if (step > 20) step = (axis.high - axis.low) / wanted > 30 ? 60 : 30;
  std::vector<Tick> ticks;
  for (int64_t i = std::llround(std::ceil(axis.low / step)); i * step <= axis.high; ++i) {
    const double value = i * step;
    // A narrow map is widened to fill the picture, perhaps beyond the earth.
    const bool beyond = axis.degrees == Degrees::kNorth
                            ? std::abs(value) > 90
                            : std::abs(value - (axis.low + axis.high) / 2) > 200;
    if (!beyond) ticks.push_back({value, DegreeLabel(value, step, axis.degrees)});
  }
  return ticks;
}

std::vector<Tick> LogarithmicTicks(const Axis& axis, int wanted) {
  const long double decades = std::log10(axis.high) - std::log10(axis.low);
  const int stride = std::ceil(decades / wanted);
  std::vector<Tick> ticks;
  for (int power = std::floor(std::log10(axis.low)); power <= std::log10(axis.high);
       power += stride) {
    for (const int factor : {1, 2, 5}) {
      const long double value = factor * std::pow(10.0L, power);
      if (value < axis.low || value > axis.high || (axis.integers && power < 0)) continue;
      if (factor > 1 && 3 * decades > wanted) continue;
      ticks.push_back({static_cast<double>(value), TickLabel(value, value, value)});
    }
  }
  return ticks;
}

}  // namespace

Axis Axis::Around(std::string title, double least, double most, bool logarithmic) {
  const long double low = least;
  const long double high = most;
  if (logarithmic) {
    const long double margin = low == high ? 2 : std::pow(high / low, kAxisPadding);
    return {std::move(title), low / margin, high * margin, true};
  }
  // Never so narrow that neighboring marks would be the same double.
  long double margin = std::max((high - low) * kAxisPadding, std::abs(high) * 1e-14L);
  if (low == high) margin = high == 0 ? 1 : std::abs(high) * kAxisPadding;
  return {std::move(title), low - margin, high + margin};
}

Axis Axis::FromZero(std::string title, double most) {
  return {std::move(title), 0, most > 0 ? most * (1 + kAxisPadding) : 1};
}

double Axis::Fraction(double value) const {
  return logarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
}

std::vector<Tick> Axis::Ticks(int wanted) const {
  if (hidden) return {};
  if (degrees != Degrees::kNone) return DegreeTicks(*this, wanted);
  std::vector<Tick> ticks = (logarithmic ? LogarithmicTicks : LinearTicks)(*this, wanted);
  std::erase_if(ticks, [](const Tick& tick) { return !std::isfinite(tick.value); });
  return ticks;
}

std::string DegreeLabel(double value, double step, Degrees direction) {
  const double angle = std::remainder(value, 360);
  const double size = std::abs(angle);
  const char* side =
      direction == Degrees::kNorth ? (angle > 0 ? "N" : "S") : (angle > 0 ? "E" : "W");
  const int decimals = std::max(0, -static_cast<int>(std::floor(std::log10(step) + 1e-9)));
  return absl::StrFormat("%.*f\u00b0%s", decimals, size,
                         size < step / 2 || size > 180 - step / 2 ? "" : side);
}

std::string GroupDigits(int64_t count) {
  std::string text = std::to_string(count);
  for (int at = std::ssize(text) - 3; at > (count < 0 ? 1 : 0); at -= 3) text.insert(at, 1, ',');
  return text;
}

}  // namespace shardmeans
