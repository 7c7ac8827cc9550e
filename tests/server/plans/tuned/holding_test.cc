// However the points are held, narrow or wide, in memory or on disk, the result has the same bytes.
#include <atomic>
#include <cmath>

#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

// Whole numbers from 0 to 127, which every narrow type holds.
Table SmallIntegers(int64_t rows, int dimensions) {
  std::vector<double> values = MakeGroups(rows, dimensions, 30, 3, 1).values();
  for (double& value : values) value = std::clamp(std::round(64 + 6 * value), 0.0, 127.0);
  return {dimensions, values, Precision::kFloat32};
}

// Nine rows in ten are one and the same point.
Table MostlyEqual(const Table& table) {
  std::vector<double> values = table.values();
  for (size_t i = 0; i < values.size(); ++i) {
    if (i / table.dimensions() % 10 != 0) values[i] = table[0][i % table.dimensions()];
  }
  return Table(table.dimensions(), values).StoredAs(table.shape().type);
}

LocalResult SolveFast(const LocalInputs& inputs, const std::string& problem,
                      const LocalOptions& options) {
  absl::StatusOr<LocalResult> result =
      RunLocally(inputs, ProblemOf("effort: EFFORT_FAST " + problem), options);
  if (!result.ok()) throw std::runtime_error(problem + ": " + result.status().ToString());
  return *std::move(result);
}

void ExpectSameResult(const LocalResult& a, const LocalResult& b) {
  EXPECT_EQ(a.centers.values(), b.centers.values());
  EXPECT_EQ(a.labels, b.labels);
  EXPECT_EQ(a.loads, b.loads);
  EXPECT_EQ(a.center_rows, b.center_rows);
  EXPECT_THAT(a.distances, testing::Pointwise(testing::NanSensitiveDoubleEq(), b.distances));
  EXPECT_EQ(a.report.cost(), b.report.cost());
  EXPECT_EQ(a.report.estimate(), b.report.estimate());
}

TEST(NarrowPoints, GiveTheBytesOfFloat32InLessMemory) {
  const Table points = SmallIntegers(9000, 150);
  for (const char* problem : {"k: 200 distances: true", "k: 200 normalize: true"}) {
    const LocalResult wide = SolveFast({points}, problem, {.workers = 2});
    for (const ValueType type :
         {ValueType::kUint8, ValueType::kInt8, ValueType::kFloat16, ValueType::kBfloat16}) {
      SCOPED_TRACE(testing::Message() << problem << ", " << NameOf(type));
      const LocalResult narrow =
          SolveFast({points.StoredAs(type)}, problem, {2, 2, /*budget_bytes=*/0});
      ExpectSameResult(narrow, wide);
      EXPECT_LT(narrow.report.phases(1).bytes(), 0.9 * wide.report.phases(1).bytes());
    }
  }
  const auto need = [](ValueType type) {
    return NeedOfJob(*ResolveJob({ProblemOf("k: 1000"), TableShape::Of(1000000, 512, type)}), 1)
        .least;
  };
  EXPECT_LT(need(ValueType::kFloat16), 1.15 * 1000000 * 512 * 2);
}

TEST(NarrowPoints, MayHaveMissingValuesAndAWiderModel) {
  std::vector<double> values = SmallIntegers(3000, 19).values();
  for (size_t i = 5; i < values.size(); i += 300) values[i] = std::nan("");
  const Table points(19, values, Precision::kFloat32);
  const Table model = MakeGroups(20, 19, 20, 50, 2, Precision::kFloat64);
  const Table narrow = points.StoredAs(ValueType::kFloat16);
  const std::string fit = "k: 30 skip_missing: true distances: true";
  ExpectSameResult(SolveFast({narrow}, fit, {}), SolveFast({points}, fit, {}));
  const std::string predict = "task: TASK_PREDICT skip_missing: true distances: true";
  ExpectSameResult(SolveFast({narrow, {}, model}, predict, {}),
                   SolveFast({points, {}, model}, predict, {}));
}

struct SpillCase {
  int64_t rows;
  int dimensions;
  ValueType type;
  int workers;
  const char* problem;
  int64_t centers = 0;  // Given ones.
  bool weighted = false;
};

class Spilling : public testing::TestWithParam<SpillCase> {};

INSTANTIATE_TEST_SUITE_P(
    Tasks, Spilling,
    testing::Values(SpillCase{400000, 2, ValueType::kFloat32, 1, "k: 300 distances: true"},
                    SpillCase{40000, 128, ValueType::kFloat32, 2, "k: 200 power: 1", 0, true},
                    SpillCase{120000, 100, ValueType::kUint8, 1, "k: 150 normalize: true"},
                    SpillCase{30000, 100, ValueType::kFloat32, 1, "k: 100", 100},
                    SpillCase{60000, 100, ValueType::kFloat16, 1, "task: TASK_PREDICT", 300},
                    SpillCase{30000, 100, ValueType::kFloat32, 1,
                              "task: TASK_ESTIMATE k_values: [5, 99]"}));

TEST_P(Spilling, AtTheLeastBudgetAndDiskGivesTheBytesOfAmpleMemory) {
  const SpillCase& one = GetParam();
  const Table even = SmallIntegers(one.rows, one.dimensions).StoredAs(one.type);
  for (const Table& points : {even, MostlyEqual(even)}) {
    LocalInputs inputs{points};
    if (one.centers > 0) inputs.centers = SmallIntegers(one.centers, one.dimensions);
    if (one.weighted) inputs.weights = SmallIntegers(one.rows, 1);
    const LocalResult spilled =
        SolveFast(inputs, one.problem,
                  {.workers = one.workers, .budget_bytes = 0, .scratch_bytes = kNeededScratch});
    EXPECT_GT(spilled.report.spilled_bytes(), 0.9 * one.rows * points.shape().stored_row_bytes());
    ExpectSameResult(spilled, SolveFast(inputs, one.problem, {.workers = 1, .threads = 2}));
  }
}

TEST(Spilled, CentersAmongThePointsAndAtAPriceAreThoseOfMemory) {
  const LocalInputs inputs{MakeGroups(34000, 2, 30, 30, 1)};
  for (const char* problem :
       {"k: 20 center_domain: CENTER_DOMAIN_POINTS", "k: 600 center_domain: CENTER_DOMAIN_POINTS",
        "task: TASK_LOCATE price: 4"}) {
    const LocalResult spilled =
        SolveFast(inputs, problem, {.workers = 2, .scratch_bytes = kGiB, .spill_all = true});
    EXPECT_GT(spilled.report.spilled_bytes(), 0) << problem;
    ExpectSameResult(spilled, SolveFast(inputs, problem, {.workers = 1, .threads = 2}));
  }
}

TEST(Spilled, CellsThatFitStayInMemoryAndTheOthersAreReadOnceAPass) {
  const LocalInputs inputs{MakeGroups(60000, 200, 30, 3, 1)};
  const double bytes = 60000 * 200 * sizeof(float);
  const std::string problem = "k: 2 labeling: LABELING_EXACT";
  const MemoryNeed need =
      NeedOfJob(*ResolveJob(inputs.SpecFor(ProblemOf("effort: EFFORT_FAST " + problem))), 1);
  const auto report_at = [&](int64_t budget) {
    return SolveFast(inputs, problem,
                     {.workers = 1,
                      .threads = 2,
                      .budget_bytes = budget,
                      .scratch_bytes = need.disk_bytes})
        .report;
  };
  EXPECT_EQ(report_at(need.least).spilled_bytes(), 0);
  EXPECT_LT(report_at(need.least - 1).spilled_bytes(), 0.5 * bytes);
  const v1::Report tight = report_at(need.least_with_disk);
  // For the summary, the labels, and a move that turns out to be the last and so is not rounded.
  int64_t passes = 3;
  for (const v1::Phase& phase : tight.phases())
    passes += phase.name() == "refine" ? phase.rounds() / 2 : 0;
  EXPECT_LT(tight.reloaded_bytes(), 1.1 * bytes * passes);
}

TEST(Spilled, TheNeedGrowsWithTheCentersAndHardlyWithThePoints) {
  const auto need = [](int64_t rows, const char* problem) {
    return NeedOfJob(
               *ResolveJob({ProblemOf(problem), TableShape::Of(rows, 512, ValueType::kFloat16)}), 8)
        .least_with_disk;
  };
  EXPECT_LT(need(1'000'000'000, "k: 10000"), kGiB);
  EXPECT_GT(need(1'000'000'000, "k: 1000000"), 4 * kGiB);
}

TEST(SlowInput, IsReadOnceWhereMemoryOrADiskHasRoomForIt) {
  const Table points = MakeGroups(20000, 40, 30, 3, 1);
  const Table weights = SmallIntegers(20000, 1);
  const std::string problem = "k: 50 standardize: true";
  const LocalResult expected = SolveFast({points, weights}, problem, {});
  for (const LocalOptions& options :
       {LocalOptions{.workers = 3, .threads = 2},
        LocalOptions{.workers = 3, .scratch_bytes = kGiB, .spill_all = true}}) {
    std::atomic<int64_t> rows_read = 0;
    ExpectSameResult(
        SolveFast({points.Slow(&rows_read), weights.Slow(&rows_read)}, problem, options), expected);
    EXPECT_EQ(rows_read, 2 * 20000);
  }
  std::atomic<int64_t> rows_read = 0;
  ExpectSameResult(SolveFast({points.Slow(&rows_read), weights}, problem, {.budget_bytes = 0}),
                   expected);
  EXPECT_GT(rows_read, 3 * 20000);
}

}  // namespace

}  // namespace shardmeans
