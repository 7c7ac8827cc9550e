#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/server/plans/sites/instance.h"

namespace shardmeans::sites {
namespace {

using testing::HasSubstr;

TEST(SiteCapacity, FindsTheOptimumOrSaysThatThereIsNoPacking) {
  int bound = 0;
  double ratios = 0;
  for (int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    const Instance instance({.form = kForms[seed % 6],
                             .points = 12,
                             .sites = 7,
                             .fixed = seed % 5 / 3,
                             .power = seed % 7 < 5 ? 1.0 : 2.0,
                             .weighted = seed / 6 % 2 == 1,
                             .demands = seed >= 12,
                             .seed = static_cast<uint64_t>(seed)});
    const double capacity = std::ceil(instance.TotalDemand() / 3);
    const std::string problem = absl::StrCat("effort: EFFORT_FAST k: 3 capacity: ", capacity);
    const double optimum = instance.Optimum(3, capacity);
    if (std::isinf(optimum)) {
      EXPECT_FALSE(instance.Run(problem).ok());
      continue;
    }
    const double cost = instance.Checked(problem).report.cost();
    EXPECT_GT(cost, (1 - 1e-9) * optimum);
    if (optimum == instance.Optimum(3)) continue;
    ++bound;
    ratios += cost / optimum;
  }
  EXPECT_GT(bound, 15);
  EXPECT_LT(ratios / bound, 1.01);
}

TEST(SiteCapacity, FindsAPackingWhereFewChoicesAllowOne) {
  int packed = 0;
  for (uint64_t seed = 0; seed < 30; ++seed) {
    const Instance instance(
        {.form = Form::kGaps, .points = 12, .sites = 8, .seed = seed, .missing = 0.75});
    if (std::isinf(instance.Optimum(4, 3))) continue;
    ++packed;
    EXPECT_EQ(instance.Run("effort: EFFORT_FAST k: 4 capacity: 3").status(), absl::OkStatus())
        << seed;
  }
  EXPECT_GT(packed, 10);
}

TEST(SiteCapacity, OneThatDoesNotBindChangesNothing) {
  const Instance instance({.form = Form::kPlane, .points = 200, .sites = 40});
  EXPECT_EQ(BytesOf(instance.Checked("k: 6 capacity: 200")), BytesOf(instance.Checked("k: 6")));
}

// It is too large to anneal, so the passes have to do it.
TEST(SiteCapacity, MovesCentersToWhereTheDemandIs) {
  Instance instance({.form = Form::kPlane, .points = 3000, .sites = 2000});
  const std::string capped = "k: 15 capacity: 200";
  instance.inputs.fixed_centers =
      instance.TableOf(instance.Checked("k: 15 effort: EFFORT_FAST").center_rows);
  const double unmoved = instance.Run(capped)->report.cost();
  instance.inputs.fixed_centers.reset();
  EXPECT_LT(instance.Checked(capped + " effort: EFFORT_FAST").report.cost(), 0.9 * unmoved);
}

TEST(SiteCapacity, WhatCannotFitIsAnErrorWithTheNumbers) {
  const Instance instance({});
  EXPECT_THAT(instance.Run("k: 3 capacity: 9").status().ToString(),
              HasSubstr("the total demand is 30"));
  // Only the first site can serve the first two points.
  const LocalInputs inputs{Table(3, {1, NAN, NAN, 1, NAN, NAN, 1, 1, 1})};
  EXPECT_THAT(RunLocally(inputs, ProblemOf("metric: METRIC_PRECOMPUTED k: 3 capacity: 1"))
                  .status()
                  .ToString(),
              HasSubstr("no packing was found"));
}

}  // namespace
}  // namespace shardmeans::sites
