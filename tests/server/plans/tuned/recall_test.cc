// The search measures how much it misses, widens itself, and reports what is left.
#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

// One normal group. No summary point stands well for its tile, so shortlists miss much.
const Table& Cloud() {
  static const Table cloud = MakeGroups(24000, 16, 1, 1, 1);
  return cloud;
}

constexpr char kNearbyInCloud[] = "k: 1200 effort: EFFORT_FAST labeling: LABELING_NEARBY ";

double ShareAtNearest(const Table& points, const LocalResult& result) {
  constexpr int kStride = 3;
  double right = 0;
  for (int64_t i = 0; i < points.rows(); i += kStride) {
    right += result.labels[i] == NearestOf(points[i], result.centers) ? kStride : 0;
  }
  return right / static_cast<double>(points.rows());
}

TEST(Recall, NearbyLabelsAreWidenedUntilNearlyAllAreRightAndTheReportSaysHowMany) {
  for (const std::string more : {"", "power: 1", "center_domain: CENTER_DOMAIN_POINTS"}) {
    const LocalResult result = Checked({Cloud()}, kNearbyInCloud + more);
    const double right = ShareAtNearest(Cloud(), result);
    EXPECT_GT(right, 0.975) << more;
    EXPECT_NEAR(result.report.label_agreement(), right, 0.01) << more;
    EXPECT_THAT(result.report.warnings(), testing::IsEmpty()) << more;
  }
}

TEST(Recall, IsTheSameOnAnyPoolOnDiskAndFromACheckpoint) {
  FakeCheckpoints all;
  const LocalResult calm = Checked({Cloud()}, kNearbyInCloud, {.workers = 1, .checkpoints = &all});
  EXPECT_LT(calm.report.label_agreement(), 1);  // The job did not just search everything.
  const auto expect_same = [&](const LocalOptions& options) {
    const LocalResult other = Checked({Cloud()}, kNearbyInCloud, options);
    EXPECT_EQ(other.centers.values(), calm.centers.values());
    EXPECT_EQ(other.labels, calm.labels);
    EXPECT_EQ(other.report.label_agreement(), calm.report.label_agreement());
  };
  expect_same({.workers = 3, .threads = 2, .budget_bytes = 0});
  expect_same({.workers = 2, .scratch_bytes = kGiB, .spill_all = true});
  for (size_t back = 1; back <= 3; ++back) {
    FakeCheckpoints from(all.saved[all.saved.size() - back]);
    expect_same({.checkpoints = &from});
  }
}

TEST(Recall, IsOneForExactLabelsAndAbsentWithoutLabels) {
  const LocalInputs inputs{MakeGroups(6000, 16, 1, 1, 1)};
  const std::string problem = "k: 300 effort: EFFORT_FAST labeling: ";
  EXPECT_EQ(Checked(inputs, problem + "LABELING_EXACT").report.label_agreement(), 1);
  const LocalResult none = Checked(inputs, problem + "LABELING_NONE");
  EXPECT_FALSE(none.report.has_label_agreement());
  EXPECT_EQ(none.report.cost(), Checked(inputs, problem + "LABELING_NEARBY").report.cost());
}

// Many centers that vary along a few axes, for which a worker with memory to spare takes a sieve.
TEST(ExactLabels, AreTheNearestWhereASieveSearchesAndWhereThereIsNoRoomForOne) {
  const auto embedded = [](int64_t first, int64_t rows) {
    return TableOf(rows, 192, Precision::kFloat32,
                   [=](int64_t i, int j) { return Noise(first + i, j) * (j < 24 ? 1 : 0.02); });
  };
  const LocalInputs inputs{embedded(0, 12000), {}, embedded(12000, 2400)};
  const auto labels_with = [&](const LocalOptions& options) {
    return RunLocally(inputs, ProblemOf("task: TASK_PREDICT"), options).value().labels;
  };
  const std::vector<int32_t> sifted = labels_with({.workers = 1});
  for (int64_t i = 0; i < inputs.points.rows(); i += 40) {
    ASSERT_EQ(sifted[i], NearestOf(inputs.points[i], *inputs.centers)) << i;
  }
  EXPECT_EQ(labels_with({.workers = 3, .budget_bytes = 0}), sifted);
  EXPECT_EQ(labels_with({.workers = 1, .scratch_bytes = kGiB, .spill_all = true}), sifted);
}

TEST(Refine, EndsWithEachCenterOnItsMeanThoughEarlierMovesOvershootAndRound) {
  const Table points = MakeGroups(10000, 600, 4, 10, 1);
  const LocalResult result = Checked({points}, "k: 4 effort: EFFORT_FAST");
  std::vector<double> sums(result.centers.values().size());
  for (int64_t i = 0; i < points.rows(); ++i) {
    for (int j = 0; j < 600; ++j) sums[result.labels[i] * 600 + j] += points[i][j];
  }
  for (size_t i = 0; i < sums.size(); ++i) {
    ASSERT_NEAR(result.centers.values()[i], sums[i] / result.sizes[i / 600], 1e-4);
  }
}

}  // namespace
}  // namespace shardmeans
