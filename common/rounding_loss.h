// What it can cost to round a center to float32. The coordinator and the workers use the same rule.
#ifndef SHARDMEANS_COMMON_ROUNDING_LOSS_H_
#define SHARDMEANS_COMMON_ROUNDING_LOSS_H_

#include <algorithm>
#include <cmath>
#include <limits>

namespace shardmeans {

// The square of the most that rounding to float32 moves a value of this size.
inline double SquaredRoundingError(double value) {
  using Limits = std::numeric_limits<float>;
  const int exponent = std::max(std::ilogb(value), Limits::min_exponent - 1);
  return std::ldexp(1.0, 2 * (exponent - Limits::digits));
}

// How much more sharply than a sum of squares a cluster's cost rises around its best center. Below
// the power 2 that depends on the nearest points, so it is an allowance.
inline double CostCurvature(double power) { return power < 2 ? 10 : power * (power - 1) / 2; }

// How much of the `cost` of points of weight `mass` may be due to a center that misses its best
// place by the squared distance `error`. For the power 2 this is min(cost, mass * error), a bound.
inline double RoundingLoss(double power, double mass, double cost, double error) {
  if (cost == 0) return 0;
  const double squared_radius = std::pow(cost / mass, 2 / power);
  return cost * std::min(1.0, CostCurvature(power) * error / squared_radius);
}

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_ROUNDING_LOSS_H_
