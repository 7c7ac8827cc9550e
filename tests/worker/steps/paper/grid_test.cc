#include "worker/steps/paper/grid.h"

#include <gtest/gtest.h>

#include <cmath>
#include <set>
#include <vector>

#include "server/plans/paper/parameters.h"

namespace shardmeans::paper {
namespace {

std::vector<Key> BucketsNear(const Grid& grid, const std::vector<double>& point, double radius) {
  std::vector<Key> buckets;
  grid.ForEachNear(point, radius, [&](Key key) { buckets.push_back(key); });
  return buckets;
}

TEST(Grid, ABallTouchesAsManyBucketsAsPredictedAndEachOnce) {
  constexpr int kGrids = 3000;
  for (const auto& [dimensions, gamma] : {std::pair{1, 1.5}, {2, 8}, {3, 2}, {8, 8}, {16, 32}}) {
    double touched = 0;
    for (int i = 0; i < kGrids; ++i) {
      const Grid grid = Grid::ForRange(Random(i, "grid"), dimensions, 3, gamma);
      const std::vector<Key> buckets = BucketsNear(grid, std::vector<double>(dimensions, 5), 3);
      ASSERT_EQ(std::set(buckets.begin(), buckets.end()).size(), buckets.size());
      touched += static_cast<double>(buckets.size());
    }
    EXPECT_NEAR(touched / kGrids / BucketsPerBall(dimensions, gamma), 1, 0.1) << dimensions;
  }
}

TEST(Grid, RangesHoldAtAnyDistanceFromZero) {
  constexpr double kGamma = 3;
  for (int exponent = 40; exponent < 1000; exponent += exponent < 70 ? 1 : 100) {
    for (int i = 0; i < 100; ++i) {
      const Random random(i, "far");
      const double x = std::ldexp(random.Normal(0), exponent);
      const double next = std::nextafter(x, HUGE_VAL);
      const auto reaches = [&](double radius) {
        const Grid grid = Grid::ForRange(random, 2, radius, kGamma);
        return std::ranges::count(BucketsNear(grid, {x, 7}, radius),
                                  grid.BucketOf(std::vector<double>{next, 7}));
      };
      EXPECT_EQ(reaches(next - x), 1) << x;
      for (const double share : {0.99, 0x1p-7, 0x1p-30}) {
        EXPECT_EQ(reaches(share * (next - x) / kGamma), 0) << x;
      }
    }
  }
}

TEST(Grid, WithoutASideTellsPointsApartButNotZeros) {
  const Grid grid(Random(0, "points"), 2, 0);
  const auto bucket = [&](double x, double y) { return grid.BucketOf(std::vector{x, y}); };
  EXPECT_TRUE(bucket(0.0, 1) == bucket(-0.0, 1));
  EXPECT_TRUE(bucket(1, 2) != bucket(2, 1));
  EXPECT_TRUE(bucket(1, 2) != bucket(-1, -2));
  EXPECT_TRUE(bucket(0, 2) != bucket(5e-324, 2));
}

}  // namespace
}  // namespace shardmeans::paper
