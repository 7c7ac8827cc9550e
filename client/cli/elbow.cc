#include "client/cli/elbow.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace shardmeans::cli {
namespace {

// A slope is taken over at least this factor of k, where the estimates reach that far. More hides
// the estimates' errors better, and blurs elbows that are near each other.
constexpr double kSlopeSpan = 1.25;
// The relative error that the ratio of two estimates is allowed. It counts against an elbow.
constexpr double kEstimateError = 0.04;
// How many times steeper the curve is before a clear elbow than after it. Evenly spread points
// reach about 2, where k happens to suit their outline.
constexpr double kLeastBend = 3;

using CostCurve = std::map<int64_t, double>;  // The logarithm of the cost, for each k.

// How fast the cost falls between two points of the curve, as a power of k.
double Steepness(CostCurve::const_iterator from, CostCurve::const_iterator to, double allowance) {
  const double fall = std::max(from->second - to->second, 0.0) + allowance;
  return fall / std::log(static_cast<double>(to->first) / from->first);
}

}  // namespace

std::optional<int64_t> FindElbow(const v1::Report& report) {
  CostCurve curve;
  for (const v1::Estimate& at : report.estimates()) {
    curve[at.k()] = std::log(std::max(at.estimate(), std::numeric_limits<double>::min()));
  }
  if (curve.size() < 3) return std::nullopt;
  std::optional<int64_t> elbow;
  double sharpest = 0;
  const auto last = std::prev(curve.end());
  for (auto at = std::next(curve.begin()); at != last; ++at) {
    auto before = curve.upper_bound(static_cast<int64_t>(at->first / kSlopeSpan));
    if (before != curve.begin()) --before;
    const auto reach = static_cast<int64_t>(std::ceil(at->first * kSlopeSpan));
    const auto after = curve.lower_bound(std::min(reach, last->first));
    const double bend =
        Steepness(before, at, -kEstimateError) / Steepness(at, after, kEstimateError);
    // The spans of an elbow's neighbors bend too. The single steps tell them apart.
    const double corner = Steepness(std::prev(at), at, 0) - Steepness(at, std::next(at), 0);
    if (bend < kLeastBend || corner <= sharpest) continue;
    sharpest = corner;
    elbow = at->first;
  }
  return elbow;
}

}  // namespace shardmeans::cli
