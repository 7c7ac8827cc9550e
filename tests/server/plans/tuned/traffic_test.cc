// What a job sends, and in how many rounds.
#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

v1::Phase PhaseOf(const LocalResult& result, const std::string& name) {
  for (const v1::Phase& phase : result.report.phases()) {
    if (phase.name() == name) return phase;
  }
  ADD_FAILURE() << "no phase " << name;
  return {};
}

TEST(Traffic, RowsOnALatticeTravelPackedForTheSameResult) {
  const std::string problem = "k: 400 effort: EFFORT_FAST";
  const Table points = MakeGroups(12000, 128, 50, 1, 1);
  const LocalResult alone = Checked({points}, problem);
  const LocalResult packed = Checked({points}, problem, {.workers = 6, .threads = 2});
  EXPECT_EQ(packed.centers.values(), alone.centers.values());

  // Rows of float64 are neither rounded nor packed, and have 8 bytes a number.
  const auto finer = [&](int64_t i, int j) { return points[i][j] + 1e-12; };
  const LocalResult plain =
      Checked({TableOf(12000, 128, Precision::kFloat64, finer)}, problem, {.workers = 6});
  for (const char* phase : {"lists", "prune"}) {
    EXPECT_LT(4 * PhaseOf(packed, phase).bytes(), PhaseOf(plain, phase).bytes()) << phase;
  }
  EXPECT_NEAR(packed.report.cost() / plain.report.cost(), 1, 0.003);
}

TEST(Traffic, WorkersThatAllHaveTheInputCachedSendOnlyRowNumbers) {
  const std::string problem = "k: 20 effort: EFFORT_FAST skip_missing: true";
  const auto value = [](int64_t i, int j) { return i % 97 == 5 ? NAN : (i * i + j * i) % 251; };
  const Table floats = TableOf(5000, 260, Precision::kFloat32, value);
  for (const Table& points : {floats, floats.StoredAs(ValueType::kFloat16)}) {
    for (const int workers : {2, 7}) {
      const LocalOptions options{.workers = workers, .threads = 2};
      const LocalResult sent = RunLocally({points}, ProblemOf(problem), options).value();
      const LocalResult read = RunLocally({points.AsCached()}, ProblemOf(problem), options).value();
      EXPECT_EQ(read.centers.values(), sent.centers.values());
      EXPECT_EQ(read.labels, sent.labels);
      EXPECT_LT(PhaseOf(read, "cells").bytes(), PhaseOf(sent, "cells").bytes() - 2000 * 520);
    }
  }
}

TEST(Traffic, ASmallSummaryTakesTwoRoundsACycle) {
  const LocalResult result = Checked({MakeGroups(20000, 2, 300, 20, 2)}, "k: 200", {.workers = 8});
  EXPECT_LT(PhaseOf(result, "relocate").rounds(), 200);
  EXPECT_LT(PhaseOf(result, "relocate").cost(), 0.99 * PhaseOf(result, "prune").cost());
}

TEST(Traffic, CyclesInRoundsServeMoreCentersThanOneWorkerCanCompare) {
  const LocalResult result =
      Checked({MakeGroups(4000, 5, 400, 3000, 3)}, "k: 400 effort: EFFORT_FAST");
  EXPECT_GT(PhaseOf(result, "relocate").rounds(), 60);
  EXPECT_THAT(result.sizes, testing::Each(10));
}

}  // namespace
}  // namespace shardmeans
