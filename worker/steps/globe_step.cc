#include "worker/steps/globe_step.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "common/globe.h"

namespace shardmeans {
namespace {

// A point within this angle of the center's antipode is stretched no more. Less follows the arcs
// more truly there, and leaves the center slower to get away.
constexpr double kNearAntipode = 1e-3;

}  // namespace

double StretchOnGlobe(double squared) {
  const double angle = std::min(AngleOfChord(squared), std::numbers::pi - kNearAntipode);
  return angle > 0 ? angle / std::sin(angle) : 1;
}

void ToTangentPlane(const char* center, char* mean) {
  UnitVector from;
  UnitVector to;
  std::memcpy(from.data(), center, sizeof(from));
  std::memcpy(to.data(), mean, sizeof(to));
  const double height = from[0] * to[0] + from[1] * to[1] + from[2] * to[2];
  UnitVector step;
  for (int j = 0; j < 3; ++j) step[j] = to[j] - height * from[j];
  // A point right at the antipode gains from a step in any direction, and so points in none.
  if (height < -0.5 && std::hypot(step[0], step[1], step[2]) < kNearAntipode * kNearAntipode) {
    const bool polar = std::abs(from[2]) > 0.5;
    step = polar ? UnitVector{from[2], 0, -from[0]} : UnitVector{-from[1], from[0], 0};
    const double length = std::hypot(step[0], step[1], step[2]);
    for (double& part : step) part *= kNearAntipode / length;
  }
  for (int j = 0; j < 3; ++j) to[j] = from[j] + step[j];
  std::memcpy(mean, to.data(), sizeof(to));
}

}  // namespace shardmeans
