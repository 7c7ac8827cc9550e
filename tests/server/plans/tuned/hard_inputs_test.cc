#include <cmath>
#include <limits>

#include "absl/strings/str_cat.h"
#include "common/random.h"
#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr Precision kNarrow = Precision::kFloat32;

// With this many rows a fast job has a summary that is not the points; with few it has none.
constexpr int64_t kManyRows = 6000;
constexpr char kFast[] = " effort: EFFORT_FAST";
constexpr const char* kObjectives[] = {"", " power: 1", " power: 3",
                                       " power: 1 center_domain: CENTER_DOMAIN_POINTS"};

TEST(HardInputs, FewerDistinctPointsThanKAreAllReturnedWithAWarning) {
  for (const int64_t rows : {int64_t{1000}, kManyRows}) {
    const Table points =
        TableOf(rows, 3, kNarrow, [](int64_t i, int j) { return Noise(i % 9, j); });
    for (const char* objective : kObjectives) {
      const v1::Report report = Checked({points}, absl::StrCat("k: 10", kFast, objective)).report;
      EXPECT_EQ(report.centers(), 9);
      EXPECT_EQ(report.cost(), 0);
      EXPECT_THAT(report.warnings(), ElementsAre(HasSubstr("only 9 distinct points")));
    }
  }
}

TEST(HardInputs, OnePointAmongCopiesOfAnotherIsFound) {
  for (const int64_t rows : {int64_t{249}, kManyRows}) {
    const Table points = TableOf(rows, 1, kNarrow, [](int64_t i, int) { return i == 77 ? 5 : 4; });
    EXPECT_THAT(Ascending(Checked({points}, "k: 2").centers), ElementsAre(4, 5));
  }
}

TEST(HardInputs, AllPointsTheSame) {
  for (const double value : {0.0, 3.5}) {
    const Table points(2, std::vector<double>(2 * kManyRows, value));
    EXPECT_THAT(Checked({points}, "k: 3").centers.values(), ElementsAre(value, value));
  }
}

TEST(HardInputs, KEqualToNCostsNothing) {
  for (const int64_t rows : {1, 2, 7, 3000}) {
    const v1::Report report =
        Checked({MakeGroups(rows, 3, 5, 4, 1)}, absl::StrCat("k: ", rows)).report;
    EXPECT_EQ(report.centers(), rows);
    EXPECT_EQ(report.cost(), 0);
  }
}

TEST(HardInputs, OneCenterIsTheMeanOrTheMedian) {
  const Table points = TableOf(kManyRows + 1, 1, Precision::kFloat64,
                               [](int64_t i, int) { return std::exp(Noise(i, 0)); });
  const std::vector<double> values = Ascending(points);
  double mean = 0;
  for (const double value : values) mean += value / static_cast<double>(values.size());
  EXPECT_NEAR(Checked({points}, "k: 1").centers[0][0], mean, 1e-12);
  const double least = BruteForceCost(points, Table(1, {values[kManyRows / 2]}), 1);
  EXPECT_LE(Checked({points}, "k: 1 power: 1").report.cost(), least * (1 + 1e-4));
}

TEST(HardInputs, PointsThatDifferInTheirLastBitsGetDistinctCenters) {
  for (const Precision precision : {kNarrow, Precision::kFloat64}) {
    const double bit = precision == kNarrow ? 0x1p-23 : 0x1p-52;
    for (const int64_t rows : {int64_t{200}, kManyRows}) {
      const Table points = TableOf(rows, 3, precision, [&](int64_t i, int j) {
        return 1 + bit * static_cast<double>(Random(1, "bits").Fork(j).Bits(i) % 4);
      });
      for (const int k : {5, 40}) {
        EXPECT_EQ(Checked({points}, absl::StrCat("k: ", k, kFast)).report.centers(), k);
      }
    }
  }
}

TEST(HardInputs, NoOffsetMergesGroupsThatThePrecisionSeparates) {
  for (const int dimensions : {1, 2, 40}) {
    for (const int64_t rows : {int64_t{400}, kManyRows}) {
      const Table points = TableOf(rows, dimensions, kNarrow, [](int64_t i, int j) {
        return (i % 2 == 0 ? 1e6 : -1e6) + (j == 0 && i % 4 < 2 ? 1 : 0) + 0.02 * Noise(i, j);
      });
      EXPECT_THAT(Checked({points}, absl::StrCat("k: 4", kFast)).sizes, Each(rows / 4));
    }
  }
}

TEST(HardInputs, NoOutlierMergesGroups) {
  for (const double remote : {1e6, 1e30}) {
    const Table points = TableOf(kManyRows + 1, 8, kNarrow, [&](int64_t i, int j) {
      return i == kManyRows ? remote : 1e-3 * Noise(i, j) + (j == 0 ? 0.1 * (i % 20) : 0);
    });
    for (const char* objective : kObjectives) {
      const LocalResult result = Checked({points}, absl::StrCat("k: 21", kFast, objective));
      EXPECT_EQ(std::ranges::count(result.sizes, kManyRows / 20), 20) << remote << objective;
    }
  }
}

TEST(HardInputs, NoUnitMergesGroups) {
  for (const auto& [unit, precision] :
       {std::pair{1e-30, kNarrow}, std::pair{1e36, kNarrow}, std::pair{1e-150, Precision::kFloat64},
        std::pair{1e150, Precision::kFloat64}}) {
    const Table points = TableOf(kManyRows, 5, precision, [unit = unit](int64_t i, int j) {
      return unit * (static_cast<double>(i % 6) + 0.01 * Noise(i, j));
    });
    EXPECT_THAT(Checked({points}, absl::StrCat("k: 6", kFast)).sizes, Each(kManyRows / 6)) << unit;
  }
}

TEST(HardInputs, TheScaleOfEqualWeightsDoesNotMatter) {
  for (const double weight : {1e-300, 1e-8, 1e-3, 1.0, 1e8, 1e300}) {
    const LocalResult result =
        Checked({Table(1, {1, 5, 100}), Table(1, {weight, weight, weight})}, "k: 2");
    EXPECT_THAT(Ascending(result.centers), ElementsAre(3, 100));
  }
}

TEST(HardInputs, ARemotePointOfWeightZeroGetsALabelAndNoCenter) {
  for (const int64_t rows : {int64_t{31}, kManyRows}) {
    const auto point = [](int64_t i, int j) { return i == 0 ? 1e9 : 9 * (i % 3) + Noise(i, j); };
    const auto weight = [](int64_t i, int) { return i == 0 ? 0 : 1; };
    for (const char* objective : kObjectives) {
      const LocalResult result =
          Checked({TableOf(rows, 2, kNarrow, point), TableOf(rows, 1, kNarrow, weight)},
                  absl::StrCat("k: 4", kFast, objective));
      EXPECT_THAT(result.centers.values(), Each(DoubleNear(9, 15)));
      EXPECT_EQ(result.report.centers(), 4);
    }
  }
}

TEST(HardInputs, FewerPointsThanWorkers) {
  EXPECT_THAT(Ascending(Checked({Table(1, {1, 5, 100})}, "k: 2", {.workers = 8}).centers),
              ElementsAre(3, 100));
}

TEST(HardInputs, SortedInputIsAsGoodAsShuffled) {
  const Table shuffled = TableOf(20000, 1, kNarrow, Noise);
  const double cost = Checked({shuffled}, "k: 50").report.cost();
  EXPECT_NEAR(Checked({Table(1, Ascending(shuffled), kNarrow)}, "k: 50").report.cost(), cost,
              0.02 * cost);
}

TEST(HardInputs, TinyRemoteGroupsGetTheirCenters) {
  constexpr int64_t kGroups = 12;
  const Table points = TableOf(40000, 6, kNarrow, [](int64_t i, int j) {
    return Noise(i, j) + (i < 3 * kGroups ? 1000 * Noise(i / 3, j + 6) : 0);
  });
  for (const char* effort : {"", kFast}) {
    const LocalResult result = Checked({points}, absl::StrCat("k: 20", effort));
    EXPECT_EQ(std::ranges::count(result.sizes, 3), kGroups) << effort;
  }
}

TEST(HardInputs, RowsWithAMissingValueCanBeLeftOut) {
  constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
  const LocalResult result =
      Checked({Table(1, {kMissing, 1, 5, kMissing, 100})}, "k: 2 skip_missing: true", {});
  EXPECT_THAT(Ascending(result.centers), ElementsAre(3, 100));
  EXPECT_EQ(result.report.skipped_rows(), 2);
}

}  // namespace
}  // namespace shardmeans
