// Whole jobs by the paper's method and by both, down to their labels.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "tests/support/run_job.h"

namespace shardmeans {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// At the least budget with which the job is admitted.
LocalResult RunTight(const LocalInputs& inputs, const std::string& problem, int workers = 2) {
  return OrAbort(RunLocally(inputs, ProblemOf(problem), {.workers = workers, .budget_bytes = 0}));
}

TEST(PaperJob, LabelsEachPointWithTheNearestOfCentersAmongThePoints) {
  const LocalInputs inputs = {MakeGroups(400, 5, 8, 1e12, 1, Precision::kFloat64)};
  const LocalResult fit = RunTight(inputs, "method: METHOD_PAPER k: 8 power: 1");
  ASSERT_EQ(fit.centers.rows(), 8);
  for (int center = 0; center < 8; ++center) {
    const auto point = inputs.points[NearestOf(fit.centers[center], inputs.points)];
    EXPECT_TRUE(std::ranges::equal(point, fit.centers[center]));
  }
  for (int p = 0; p < 400; ++p) EXPECT_EQ(fit.labels[p], NearestOf(inputs.points[p], fit.centers));
  EXPECT_EQ(fit.sizes, std::vector<int64_t>(8, 50));
  EXPECT_NEAR(fit.report.cost() / BruteForceCost(inputs.points, fit.centers, 1), 1, 1e-9);
  EXPECT_EQ(fit.report.paper().cost(), fit.report.cost());
  EXPECT_EQ(fit.report.chosen_method(), v1::METHOD_PAPER);
}

TEST(PaperJob, ReturnsKCentersNearTheTunedCostAndAnEstimateNoHigher) {
  for (const int dimensions : {2, 30}) {
    const LocalInputs inputs = {MakeGroups(1000, dimensions, 30, 20, 1)};
    const v1::Report fit = RunTight(inputs, "method: METHOD_PAPER k: 40").report;
    EXPECT_EQ(fit.centers(), 40);
    EXPECT_LT(fit.paper().rounded_centers(), 40);
    EXPECT_LT(fit.cost(), 4 * RunTight(inputs, "k: 40").report.cost()) << dimensions;
    EXPECT_EQ(fit.estimate(), fit.cost());
    EXPECT_EQ(fit.paper().estimate(), fit.cost());
  }
}

TEST(PaperJob, EstimatesTheLeastCostOfAFitWithAtMostKCenters) {
  constexpr int kLargest = 18;
  // One more center seldom costs more, so inputs are tried until it does.
  int rises = 0;
  for (int seed = 0; seed < 20 && rises == 0; ++seed) {
    const LocalInputs inputs = {MakeGroups(60, 2, 1, 0, seed)};
    std::string problem = "method: METHOD_PAPER task: TASK_ESTIMATE";
    for (int k = 1; k <= kLargest; ++k) problem += " k_values: " + std::to_string(k);
    const LocalResult result = RunTight(inputs, problem);
    EXPECT_EQ(result.centers.rows(), 0);
    ASSERT_EQ(result.report.estimates_size(), kLargest);
    double least = HUGE_VAL;
    for (int k = 1; k <= kLargest; ++k) {
      const double cost =
          RunTight(inputs, "method: METHOD_PAPER k: " + std::to_string(k)).report.cost();
      if (cost > least) ++rises;
      least = std::min(least, cost);
      EXPECT_NEAR(result.report.estimates(k - 1).estimate() / least, 1, 1e-9) << k;
    }
    EXPECT_NEAR(result.report.estimate() / least, 1, 1e-9);
  }
  EXPECT_GT(rises, 0) << "the fits' own costs must rise somewhere, for this to test anything";
}

TEST(PaperJob, BothReturnsTheTunedResultWhereItIsCheaper) {
  const LocalInputs inputs = {MakeGroups(500, 20, 10, 5, 1)};
  const LocalResult both = RunTight(inputs, "method: METHOD_BOTH k: 10");
  const LocalResult tuned = RunTight(inputs, "k: 10");
  const LocalResult paper = RunTight(inputs, "method: METHOD_PAPER k: 10");
  EXPECT_LT(tuned.report.cost(), paper.report.cost());
  EXPECT_EQ(both.report.chosen_method(), v1::METHOD_TUNED);
  EXPECT_EQ(both.centers.values(), tuned.centers.values());
  EXPECT_EQ(both.labels, tuned.labels);
  EXPECT_EQ(both.report.cost(), tuned.report.cost());
  EXPECT_LE(both.report.estimate(), both.report.cost());
  v1::PaperReport lowered = paper.report.paper();
  lowered.set_estimate(both.report.cost());
  EXPECT_EQ(both.report.paper().DebugString(), lowered.DebugString());
  EXPECT_TRUE(both.report.warnings().empty());
}

// Either point of each pair is an optimal center.
TEST(PaperJob, BothReturnsThePapersResultWhereTheTunedIsNoCheaper) {
  const LocalInputs inputs = {Table(1, {0, 1, 1e15, 1e15 + 1, 1.1e15, 1.1e15 + 1})};
  const LocalResult both =
      RunTight(inputs, "method: METHOD_BOTH k: 3 center_domain: CENTER_DOMAIN_POINTS");
  const LocalResult paper = RunTight(inputs, "method: METHOD_PAPER k: 3");
  EXPECT_EQ(both.report.chosen_method(), v1::METHOD_PAPER);
  EXPECT_EQ(both.report.cost(), 3);
  EXPECT_EQ(both.centers.values(), paper.centers.values());
  EXPECT_EQ(both.labels, paper.labels);
}

TEST(PaperJob, SaysOnceThatThereAreFewerDistinctPointsThanK) {
  for (const std::string method : {"METHOD_PAPER", "METHOD_BOTH"}) {
    const LocalResult fit = RunTight({Table(1, {3, 3, 8, 3, 8})}, "k: 3 method: " + method);
    EXPECT_EQ(fit.centers.rows(), 2);
    EXPECT_EQ(fit.report.cost(), 0);
    EXPECT_THAT(fit.report.warnings(), ElementsAre(HasSubstr("only 2 distinct points")));
  }
}

TEST(PaperJob, SaysThatItRoundsTinyWeightsUp) {
  const LocalInputs inputs = {Table(1, {0, 1e6, 2e6}), Table(1, {1, 1, 1e-200})};
  EXPECT_THAT(RunTight(inputs, "k: 2 method: METHOD_PAPER").report.warnings(),
              testing::Contains(HasSubstr("rounded weights")));
}

TEST(PaperJob, CanBeCertified) {
  const LocalInputs inputs = {MakeGroups(200, 2, 5, 10, 1)};
  const double best = RunTight(inputs, "k: 5 center_domain: CENTER_DOMAIN_POINTS").report.cost();
  const LocalResult fit = RunTight(inputs, "method: METHOD_PAPER k: 5 certify: true");
  EXPECT_LE(fit.report.lower_bound(), best);
  EXPECT_GT(fit.report.lower_bound(), best / 2);
}

TEST(PaperJob, ABrokenLinkEndsTheAttemptInAnyStep) {
  const LocalInputs inputs = {MakeGroups(150, 2, 3, 1e9, 1, Precision::kFloat64)};
  const v1::Problem problem = ProblemOf("method: METHOD_PAPER k: 4");
  const int64_t messages = OrAbort(RunLocally(inputs, problem)).messages;
  for (int64_t message = 0; message < messages; message += 13) {
    EXPECT_EQ(RunLocally(inputs, problem, {.fail_message = message}).status().code(),
              absl::StatusCode::kUnavailable)
        << message;
  }
}

}  // namespace
}  // namespace shardmeans
