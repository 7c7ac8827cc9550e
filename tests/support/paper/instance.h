// Random instances for property-based tests of the paper's statements.
#ifndef SHARDMEANS_TESTS_SUPPORT_PAPER_INSTANCE_H_
#define SHARDMEANS_TESTS_SUPPORT_PAPER_INSTANCE_H_

#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

#include "common/random.h"
#include "shardmeans/v1/problem.pb.h"
#include "tests/support/table.h"

namespace shardmeans::paper {

// At least three weighted points, at least 2 apart, in clusters within clusters.
struct Instance {
  Table points;
  std::vector<double> weights;  // All 1, or eighths of which the largest is from 1/2 to 7/8.
  int power = 2;
  double gamma = 8;
  int64_t k = 2;  // At least 2, and less than the number of points.
  v1::RulingSet back_end = v1::RULING_SET_UNSPECIFIED;  // Unspecified for the exact twin.
  int workers = 1;
  uint64_t seed = 0;

  int size() const { return static_cast<int>(weights.size()); }
  bool exact() const { return back_end == v1::RULING_SET_UNSPECIFIED; }
  double Distance(int p, int q) const { return std::sqrt(SquaredBetween(points[p], points[q])); }
  double Cost(int p, int q) const { return std::pow(Distance(p, q), power); }

  // For a test's own random choices.
  Random random() const { return {seed, "test"}; }
  // A price, anywhere from one that opens every point to one that opens a single unit.
  double Price() const;
};

struct Family {
  int cases = 100;
  int most_points = 12;
  int most_scale = 12;  // A point lies about 2 to at most this power from an earlier one.
};

// Has RapidCheck, with a fixed seed, look for an instance on which an expectation in `property`
// fails, and reports the smallest that it can shrink it to.
void ForAll(const Family& family, const std::function<void(const Instance&)>& property);

// The proven factors are so large that no solution of a drawn instance passes them. This makes one
// where a poor solution does: in the plane, point p lies in group p % k, about as far from the last
// of its group as it was from point p - 1, and the groups are kGroupGap apart.
inline constexpr double kGroupGap = 0x1p100;
Instance InFarGroups(Instance instance);

// a <= b, but for rounding.
inline bool AtMost(long double a, long double b) { return a <= b + 1e-9L * std::abs(b); }
#define EXPECT_AT_MOST(a, b) EXPECT_PRED2(::shardmeans::paper::AtMost, a, b)

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_TESTS_SUPPORT_PAPER_INSTANCE_H_
