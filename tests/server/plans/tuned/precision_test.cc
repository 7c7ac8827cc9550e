// Points that float32 holds, but whose centers it may not.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/plans/widening.h"
#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

// Two pairs of whole numbers, from `offset` on. Two centers cost 50 at best.
Table Pairs(double offset) {
  return TableOf(200, 1, Precision::kFloat32,
                 [&](int64_t i, int) { return offset + i % 2 + (i < 100 ? 0 : 10); });
}

// Whole meters on a map, around a place at `offset`.
Table Meters(int64_t rows, int dimensions, double offset) {
  return TableOf(rows, dimensions, Precision::kFloat32,
                 [&](int64_t i, int j) { return offset + std::round(8 * Noise(i, j)); });
}

bool IsWide(const LocalResult& result) { return result.centers.shape().format.wide(); }

TEST(Offset, CostsNothingInAnyTask) {
  const LocalInputs inputs{Pairs(16e6)};
  for (const char* problem : {"k: 2", "k: 2 method: METHOD_BOTH", "task: TASK_LOCATE price: 100"}) {
    const LocalResult result = Checked(inputs, absl::StrCat("effort: EFFORT_FAST ", problem));
    EXPECT_THAT(Ascending(result.centers), testing::ElementsAre(16000000.5, 16000010.5)) << problem;
  }
  EXPECT_EQ(Checked({Pairs(16e6), {}, Table(1, {16e6 + 11, 16e6})}, "").centers[0][0], 16000010.5);
  const auto estimate = [](double offset) {
    return Checked({Pairs(offset)}, "task: TASK_ESTIMATE k: 2").report.estimate();
  };
  EXPECT_NEAR(estimate(16e6), estimate(0), 1e-3);
}

TEST(Offset, CostsNoQualityAtAnyPower) {
  for (const int power : {1, 2, 4}) {
    const std::string problem = absl::StrCat("effort: EFFORT_FAST k: 3 power: ", power);
    const auto cost = [&](double offset) {
      const Table points = TableOf(90, 2, Precision::kFloat32, [&](int64_t i, int j) {
        return offset + static_cast<double>(i % 3 * 100) + std::round(Noise(i, j));
      });
      return Checked({points}, problem).report.cost();
    };
    EXPECT_NEAR(cost(5e6) / cost(0), 1, 1e-3) << power;
  }
}

TEST(Offset, Float32StaysWhereItLosesNothing) {
  EXPECT_FALSE(IsWide(Checked({Pairs(1000)}, "k: 2")));
  EXPECT_FALSE(IsWide(Checked({Pairs(16e6)}, "k: 4")));
  EXPECT_FALSE(IsWide(Checked({Pairs(16e6)}, "k: 2 center_domain: CENTER_DOMAIN_POINTS")));
  std::vector<double> with_outlier = Pairs(0).values();
  with_outlier.push_back(1e30);
  EXPECT_FALSE(IsWide(Checked({Table(1, with_outlier, Precision::kFloat32)}, "k: 3")));
}

TEST(Offset, GivesTheSameBytesWithAmpleMemoryAndFailsClearlyWithTheLeast) {
  const LocalInputs inputs{Meters(6000, 16, 1e7)};
  const std::string problem = "k: 20 effort: EFFORT_FAST";
  const LocalResult expected = Checked(inputs, problem);
  EXPECT_TRUE(IsWide(expected));
  const MemoryNeed need = NeedOfJob(*ResolveJob(inputs.SpecFor(ProblemOf(problem))), 3);
  EXPECT_EQ(Checked(inputs, problem, {3, 2, need.ample}).centers.values(),
            expected.centers.values());
  EXPECT_EQ(RunLocally(inputs, ProblemOf(problem), {3, 2, need.least}).status(), Float64Needed());
}

TEST(Offset, ResumesFromACheckpointOfEitherPrecision) {
  const LocalInputs inputs{Meters(100, 2, 1e7)};
  const std::string problem = "k: 5 effort: EFFORT_FAST";
  FakeCheckpoints all;
  const LocalResult calm = Checked(inputs, problem, {.checkpoints = &all});
  int64_t rounds = 0;
  for (const SavedCheckpoint& checkpoint : all.saved) {
    FakeCheckpoints from(checkpoint);
    const LocalResult resumed = Checked(inputs, problem, {.checkpoints = &from});
    EXPECT_EQ(resumed.centers.values(), calm.centers.values());
    rounds = resumed.report.rounds();
  }
  EXPECT_LT(rounds, calm.report.rounds() / 4);
}

}  // namespace
}  // namespace shardmeans
