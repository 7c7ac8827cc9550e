#include "client/cli/elbow.h"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

namespace shardmeans::cli {
namespace {

std::optional<int64_t> ElbowOfCurve(int first, int last, int step,
                                    const std::function<double(int)>& cost) {
  v1::Report report;
  for (int k = last; k >= first; k -= step) {
    v1::Estimate& at = *report.add_estimates();
    at.set_k(k);
    at.set_estimate(cost(k) * (k % 3 == 0 ? 1.02 : 0.99));  // Estimates are not exact.
  }
  return FindElbow(report);
}

TEST(Elbow, IsAtTheNumberOfGroups) {
  for (const int groups : {2, 3, 8, 9, 50}) {
    for (const double spread : {0.0, 0.001, 0.02}) {
      const auto cost = [&](int k) {
        return std::max(groups - k, 0) + spread * groups * groups / k;
      };
      EXPECT_EQ(ElbowOfCurve(1, 2 * groups, 1, cost), groups) << spread;
    }
  }
}

TEST(Elbow, IsAbsentFromEvenlySpreadPoints) {
  for (const int dimensions : {1, 2, 10, 1000}) {
    const auto cost = [&](int k) { return std::pow(k, -2.0 / dimensions); };
    EXPECT_EQ(ElbowOfCurve(1, 300, 1, cost), std::nullopt) << dimensions;
    EXPECT_EQ(ElbowOfCurve(10, 200, 10, cost), std::nullopt) << dimensions;
  }
}

TEST(Elbow, NeedsEstimatesOnBothSides) {
  const auto cost = [](int k) { return k < 5 ? 100.0 / k : 0.0; };
  EXPECT_EQ(ElbowOfCurve(1, 5, 1, cost), std::nullopt);
  EXPECT_EQ(ElbowOfCurve(5, 9, 1, cost), std::nullopt);
  EXPECT_EQ(ElbowOfCurve(4, 6, 1, cost), 5);
}

}  // namespace
}  // namespace shardmeans::cli
