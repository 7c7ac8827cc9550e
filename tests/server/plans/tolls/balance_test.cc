// --balance evens out the sizes at little cost, and leaves each point at its nearest center.
#include <algorithm>

#include "tests/server/plans/tolls/fits.h"

namespace shardmeans {
namespace {

double ImbalanceOf(const LocalResult& result) {
  std::vector<double> sizes(result.centers.rows());
  for (const int32_t label : result.labels) ++sizes.at(label);
  double squares = 0;
  for (const double size : sizes) squares += size * size;
  return static_cast<double>(sizes.size()) * squares / std::pow(result.labels.size(), 2);
}

TEST(Balance, EvensOutTheSizesOfTheNearestCenters) {
  for (const int dimensions : {2, 24}) {
    const LocalInputs inputs{UnevenGroups(6000, dimensions, 8, 1)};
    const LocalResult plain = Fitted(inputs, "k: 100");
    const LocalResult even = Fitted(inputs, "k: 100 balance: true");
    for (const LocalResult* result : {&plain, &even}) {
      EXPECT_NEAR(result->report.imbalance(), ImbalanceOf(*result), 1e-9);
    }
    ASSERT_EQ(even.centers.rows(), 100);
    EXPECT_LT(ImbalanceOf(even) - 1, (ImbalanceOf(plain) - 1) / 2) << dimensions;
    EXPECT_LT(even.report.cost(), (dimensions == 2 ? 1.6 : 1.1) * plain.report.cost());
    for (int64_t i = 0; i < inputs.points.rows(); ++i) {
      ASSERT_EQ(even.labels[i], NearestOf(inputs.points[i], even.centers));
    }
  }
}

TEST(Balance, LeavesASmallFarGroupItsCenter) {
  std::vector<double> values = MakeGroups(2000, 2, 1, 0, 1).values();
  for (int i = 0; i < 40; ++i) values[i] += 100;
  const LocalInputs inputs{Table(2, values)};
  const LocalResult even = Fitted(inputs, "k: 4 balance: true");
  EXPECT_EQ(std::ranges::min(even.sizes), 20);
  EXPECT_LT(even.report.cost(), 1.1 * Fitted(inputs, "k: 4").report.cost());
}

TEST(Balance, KeepsFixedCenters) {
  const Table fixed(2, {9, 9, 0, 0});
  const LocalResult even = Fitted({.points = UnevenGroups(2000, 2, 8, 1), .fixed_centers = fixed},
                                  "k: 30 balance: true");
  ASSERT_EQ(even.centers.rows(), 30);
  EXPECT_THAT(std::span(even.centers.values()).first(4), testing::ElementsAre(9, 9, 0, 0));
}

TEST(Balance, TakesFewDistinctPointsAndAnyK) {
  const LocalInputs inputs{Table(1, {0, 0, 0, 0, 0, 0, 0, 0, 5, 9})};
  for (const int k : {1, 3, 10}) {
    const LocalResult even = Fitted(inputs, "balance: true k: " + std::to_string(k));
    EXPECT_EQ(even.centers.rows(), std::min(k, 3));
    EXPECT_EQ(even.report.cost() == 0, k > 1);
  }
}

TEST(Balance, GivesTheSameBytesOnAnyPoolAndOnDisk) {
  for (const auto& [inputs, problem] :
       {std::pair(LocalInputs{UnevenGroups(5000, 20, 8, 1)}, "k: 200 balance: true"),
        std::pair(LocalInputs{UnevenGroups(36000, 2, 8, 3)}, "k: 30 balance: true power: 1")}) {
    const LocalResult one = Fitted(inputs, problem);
    for (const LocalOptions& options : {LocalOptions{.workers = 5, .threads = 2, .budget_bytes = 0},
                                        LocalOptions{.scratch_bytes = kGiB, .spill_all = true}}) {
      EXPECT_TRUE(SameResult(Fitted(inputs, problem, options), one)) << problem;
    }
  }
}

TEST(Balance, GoesOnFromACheckpoint) {
  ExpectSameFromEachCheckpoint({UnevenGroups(300, 3, 8, 1)}, "k: 20 balance: true");
}

TEST(Balance, NamesWhatItDoesNotCombineWith) {
  const Table points = MakeGroups(20, 2, 2, 3, 1);
  ExpectRefused({points}, "k: 2 balance: true capacity: 20", "--capacity");
  ExpectRefused({points}, "k: 2 balance: true center_domain: CENTER_DOMAIN_POINTS",
                "--centers points");
  ExpectRefused({.points = points, .centers = MakeGroups(2, 2, 2, 3, 1)}, "k: 2 balance: true",
                "--init");
  ExpectRefused({points}, "k: 2 balance: true method: METHOD_PAPER", "paper's method");
  ExpectRefused({points}, "k: 2 balance: true task: TASK_ESTIMATE", "estimate takes no --balance");
}

}  // namespace
}  // namespace shardmeans
