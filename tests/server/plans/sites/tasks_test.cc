// Each task, in each form, against brute force.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/server/plans/sites/instance.h"

namespace shardmeans::sites {
namespace {

using testing::HasSubstr;

// Lists round costs down by up to a millionth.
constexpr double kRounding = 2e-6;

// The seeds go through all forms, with and without fixed sites and weights, and three powers.
Instance Varied(int seed) {
  return Instance({.form = kForms[seed % 6],
                   .points = 20 + seed % 13,
                   .sites = 8 + seed % 5,
                   .fixed = seed / 6 % 3,
                   .power = 1 + seed / 2 % 5 % 3 * 0.75,
                   .weighted = seed / 6 % 2 == 1,
                   .seed = static_cast<uint64_t>(seed)});
}

TEST(SiteFit, FindsTheOptimumAndABoundJustBelow) {
  double ratios = 0;
  int solved = 0;
  for (int seed = 0; seed < 72; ++seed) {
    SCOPED_TRACE(seed);
    const Instance instance = Varied(seed);
    const int k = 2 + seed % 7 % 5;
    const std::string problem = absl::StrCat("certify: true k: ", k);
    const double optimum = instance.Optimum(k);
    if (std::isinf(optimum)) {
      EXPECT_THAT(instance.Run(problem).status().ToString(), HasSubstr("raise k"));
      continue;
    }
    const v1::Report report = instance.Checked(problem).report;
    EXPECT_NEAR(report.cost(), optimum, 1e-5 * optimum);
    EXPECT_LE(report.lower_bound(), optimum);
    ratios += report.lower_bound() / optimum;
    ++solved;
  }
  EXPECT_GT(solved, 55);
  EXPECT_GT(ratios / solved, 0.98);
}

TEST(SiteFit, IsNearItsBoundWhereListsAreShort) {
  for (const Form form : {Form::kDense, Form::kSparse, Form::kGlobe}) {
    const Instance instance(
        {.form = form, .points = 700, .sites = 600, .fixed = 5, .weighted = true});
    const v1::Report report = instance.Checked("k: 60 certify: true").report;
    EXPECT_LE(report.lower_bound(), report.cost());
    EXPECT_GT(report.lower_bound(), 0.99 * report.cost());
    EXPECT_LT(instance.Checked("k: 60").report.cost(), 1.002 * report.cost());
  }
}

TEST(SiteFit, TakesOneSiteOrAll) {
  const Instance instance({.form = Form::kPlane});
  for (const int k : {1, 10}) {
    const v1::Report report = instance.Checked(absl::StrCat("certify: true k: ", k)).report;
    EXPECT_NEAR(report.cost(), instance.Optimum(k), kRounding * report.cost());
    EXPECT_LE(report.lower_bound(), report.cost());
    EXPECT_GT(report.lower_bound(), 0.999 * report.cost());
  }
}

TEST(SiteFit, AStartThatCannotBeBeatenKeepsItsOrder) {
  for (const Form form : {Form::kDense, Form::kPlane}) {
    Instance instance({.form = form, .fixed = 1});
    Sites best = instance.Checked("k: 5").center_rows;
    std::reverse(best.begin() + 1, best.end());
    for (const int skipped : {0, 1}) {
      instance.inputs.centers = instance.TableOf({best.begin() + skipped, best.end()});
      EXPECT_EQ(instance.Checked("k: 5").center_rows, best);
    }
  }
}

TEST(SiteFit, AFixedCenterNeedNotBeACandidate) {
  LocalInputs inputs{Table(1, {0, 1, 10, 11, 20, 21})};
  inputs.fixed_centers = Table(1, {0.25});
  inputs.candidates = Table(1, {20.5, 0.5, 15, 10.5});
  const LocalResult result = RunLocally(inputs, ProblemOf("k: 3 power: 1")).value();
  EXPECT_EQ(result.center_rows, Sites({-1, 0, 3}));
  EXPECT_EQ(result.report.cost(), 3);
}

TEST(SiteFit, CandidatesLimitTheColumnsOfAMatrix) {
  Instance instance({});
  instance.inputs.candidates = instance.TableOf({7, 2, 5});
  const double best =
      std::min({instance.CostOf({2, 5}), instance.CostOf({2, 7}), instance.CostOf({5, 7})});
  EXPECT_NEAR(instance.Checked("k: 2").report.cost(), best, kRounding * best);
}

TEST(SiteFit, LeavesOutRowsThatNothingServesIfAsked) {
  const LocalInputs inputs{Table(2, {1, 5, NAN, HUGE_VAL, 4, 2})};
  const LocalResult result =
      RunLocally(inputs, ProblemOf("k: 1 metric: METRIC_PRECOMPUTED skip_missing: true")).value();
  EXPECT_THAT(result.labels, testing::ElementsAre(0, -1, 0));
  EXPECT_EQ(result.report.cost(), 5);
}

TEST(SiteFit, TakesCostsOfAnyScale) {
  for (const double scale : {0.0, 1e-290, 1e290}) {
    const LocalInputs inputs{Table(3, {scale, 2 * scale, 9 * scale, 7 * scale, 3 * scale, 0})};
    const v1::Report report =
        RunLocally(inputs, ProblemOf("k: 1 metric: METRIC_PRECOMPUTED certify: true"))->report;
    EXPECT_DOUBLE_EQ(report.cost(), 5 * scale);
    EXPECT_LE(report.lower_bound(), report.cost());
  }
}

TEST(SiteFit, UnderTheCosineACostIsOneLessIt) {
  LocalInputs inputs{Table(2, {3, 4, 0, 2})};
  inputs.candidates = Table(2, {5, 0, 0, 7});
  const LocalResult result = RunLocally(inputs, ProblemOf("k: 1 metric: METRIC_COSINE")).value();
  EXPECT_EQ(result.center_rows, Sites({1}));
  EXPECT_NEAR(result.report.cost(), 0.2, 1e-6);
}

TEST(SiteLocate, FindsTheLeastTotal) {
  for (int seed = 0; seed < 36; ++seed) {
    SCOPED_TRACE(seed);
    const Instance instance = Varied(seed);
    const double price = instance.Optimum(8) * std::pow(4.0, seed % 7 - 4);
    double best = HUGE_VAL;
    for (int k = 1; k <= 12; ++k) best = std::min(best, instance.Optimum(k) + k * price);
    if (std::isinf(price)) continue;
    const v1::Report report =
        instance.Checked(absl::StrCat("task: TASK_LOCATE price: ", price)).report;
    EXPECT_NEAR(report.total_cost(), best, 2e-5 * best);
  }
}

TEST(SiteEstimate, IsTheCostOfAGoodSolution) {
  for (int seed = 0; seed < 18; ++seed) {
    SCOPED_TRACE(seed);
    const Instance instance = Varied(seed);
    const v1::Report report = instance.Run("task: TASK_ESTIMATE k_values: [7, 2, 5]")->report;
    EXPECT_EQ(report.estimates_size(), std::isinf(instance.Optimum(2)) ? 2 : 3);
    for (const v1::Estimate& entry : report.estimates()) {
      const double optimum = instance.Optimum(static_cast<int>(entry.k()));
      EXPECT_GT(entry.estimate(), (1 - kRounding) * optimum);
      EXPECT_LT(entry.estimate(), 1.01 * optimum);
    }
  }
}

TEST(SitePredict, LabelsAMatrixByTheModelsSites) {
  Instance instance({.weighted = true});
  instance.inputs.centers = instance.TableOf({8, 1, 4});
  EXPECT_EQ(instance.Checked("task: TASK_PREDICT").center_rows, Sites({8, 1, 4}));
}

TEST(Swaps, BringCentersAmongThePointsNearTheirBound) {
  const LocalInputs inputs{MakeGroups(900, 2, 25, 4, 3)};
  const v1::Report report =
      RunLocally(inputs,
                 ProblemOf("k: 70 power: 1 center_domain: CENTER_DOMAIN_POINTS certify: true"))
          ->report;
  EXPECT_LE(report.lower_bound(), report.cost());
  EXPECT_LT(report.cost(), 1.002 * report.lower_bound());
}

}  // namespace
}  // namespace shardmeans::sites
