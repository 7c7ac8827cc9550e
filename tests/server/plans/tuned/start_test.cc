// Jobs that start from given centers.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

// Row r of the result is row from(r) of `table`.
template <typename From>
Table Picked(const Table& table, int64_t rows, From from) {
  return TableOf(rows, table.dimensions(), table.shape().format.precision,
                 [&](int64_t i, int j) { return table[from(i)][j]; });
}

TEST(Start, APoorOneEndsNearAFreshFitAndMoreEffortNeverCostsMore) {
  const Table points(1, Ascending(TableOf(10000, 1, Precision::kFloat32, Noise)));
  const Table start = Picked(points, 128, std::identity());
  double before = std::numeric_limits<double>::infinity();
  for (const char* effort : {"EFFORT_FAST", "EFFORT_DEFAULT", "EFFORT_BEST"}) {
    const double cost =
        Checked({points, {}, start}, absl::StrCat("effort: ", effort)).report.cost();
    EXPECT_LE(cost, before) << effort;
    before = cost;
  }
  for (const char* objective : {"k: 128", "k: 128 power: 1 effort: EFFORT_FAST",
                                "k: 128 center_domain: CENTER_DOMAIN_POINTS effort: EFFORT_FAST"}) {
    EXPECT_LE(Checked({points, {}, start}, objective).report.cost(),
              1.1 * Checked({points}, objective).report.cost())
        << objective;
  }
}

TEST(Start, WellPlacedCentersKeepTheirRowsAndWastedOnesMove) {
  constexpr int kGroups = 60;
  const Table points = MakeGroups(6000, 5, kGroups, 100, 1);
  for (const int wasted : {0, 1, 6, 40}) {
    // The first rows are other points of the next row's group, or copies of that row.
    for (const int stride : {kGroups, 0}) {
      SCOPED_TRACE(testing::Message() << wasted << " wasted, stride " << stride);
      const Table start = Picked(points, kGroups, [&](int64_t row) {
        return row < wasted ? wasted + (row + 1) * stride : row;
      });
      const LocalResult result = Checked({points, {}, start}, "effort: EFFORT_FAST");
      EXPECT_THAT(result.sizes, testing::Each(100));
      for (int row = wasted + 1; row < kGroups; ++row) EXPECT_EQ(result.labels[row], row);
    }
  }
}

TEST(Start, AFitsOwnCentersStayWhereTheyAre) {
  const Table points = MakeGroups(6000, 3, 5, 2, 2);
  const Table fitted = Checked({points}, "k: 50 effort: EFFORT_FAST seed: 7").centers;
  const Table start = Picked(fitted, 50, [](int64_t row) { return 49 - row; });
  const Table centers = Checked({points, {}, start}, "effort: EFFORT_FAST").centers;
  for (int row = 0; row < 50; ++row) EXPECT_EQ(NearestOf(centers[row], start), row);
}

TEST(Start, WithTooFewDistinctPointsOnlyTheLastRowsAreGivenUp) {
  const LocalInputs inputs{Table(1, {1, 1, 2, 2, 3, 3, 4}), {}, Table(1, {3, 99, 1, 2, 4})};
  EXPECT_THAT(Checked(inputs, "").centers.values(), testing::ElementsAre(3, 4, 1, 2));
}

TEST(Start, IsMendedAlikeOnAnyPoolAtTheLeastBudget) {
  const Table points = MakeGroups(8000, 2, 300, 100, 3);
  for (const int stride : {7, 300}) {
    const LocalInputs inputs{points, {}, Picked(points, 200, [&](int64_t row) {
                               return (row * stride + row % 9) % 8000;
                             })};
    EXPECT_EQ(Checked(inputs, "effort: EFFORT_FAST", {3, 2, /*budget_bytes=*/0}).centers.values(),
              Checked(inputs, "effort: EFFORT_FAST").centers.values());
  }
}

int64_t RoundsOfPhase(const v1::Report& report, const std::string& name) {
  const auto phase = std::ranges::find(report.phases(), name, &v1::Phase::name);
  return phase == report.phases().end() ? 0 : phase->rounds();
}

// Each point costs more than all lesser ones together, so a draw by cost finds only its copies.
TEST(EqualPoints, RoundsDoNotGrowWithK) {
  for (const int k : {8, 200}) {
    // With the last, most rows are one point, whose cell is cut into many.
    for (const auto& [distinct, more] : {std::pair(k + 1, 0), {k - 1, 0}, {k + 1, 100 * k}}) {
      SCOPED_TRACE(testing::Message() << "k " << k << ", " << distinct << " distinct, " << more);
      const Table points = TableOf(50 * distinct + more, 1, Precision::kFloat64,
                                   [last = distinct - 1](int64_t i, int) {
                                     return std::exp2(std::min<int64_t>(i / 50, last));
                                   });
      const std::string problem = absl::StrCat("effort: EFFORT_FAST k: ", k);
      const v1::Report started =
          Checked({points, {}, Table(1, std::vector<double>(k, 1))}, problem, {3}).report;
      EXPECT_EQ(started.cost(), distinct > k ? 25 : 0);
      EXPECT_LE(RoundsOfPhase(started, "start") + RoundsOfPhase(started, "labels"), 70);
      const v1::Report fresh = Checked({points}, problem).report;
      EXPECT_EQ(fresh.centers(), std::min(k, distinct));
      EXPECT_LE(RoundsOfPhase(fresh, "labels"), 50);
    }
  }
}

TEST(EqualPoints, CentersBesideThemAreNotReplacedOneByOne) {
  const Table points = TableOf(400, 1, Precision::kFloat64, [](int64_t i, int) { return i % 99; });
  const Table start = TableOf(100, 1, Precision::kFloat64, [](int64_t i, int) { return i + 0.25; });
  const LocalResult result = Checked({points, {}, start}, "effort: EFFORT_FAST");
  EXPECT_EQ(result.centers.values(), Picked(points, 99, std::identity()).values());
  EXPECT_LE(RoundsOfPhase(result.report, "start"), 70);
}

}  // namespace
}  // namespace shardmeans
