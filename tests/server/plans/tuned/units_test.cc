// Jobs whose points are measured in other units than they were given in.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

// Two groups that differ in the first column, which a second column of large values would drown,
// and a constant column. The deviations are 0.5, 1000 * sqrt(2) and 0.
Table UnevenColumns() {
  std::vector<double> values;
  for (int i = 0; i < 1000; ++i) values.insert(values.end(), {i % 2 * 1.0, 1e9 + i % 5 * 1000, 7});
  return {3, values};
}

TEST(Standardize, WeighsColumnsAlikeAndAnswersInTheInputsUnits) {
  for (const int workers : {1, 3}) {
    const LocalResult result =
        RunLocally({UnevenColumns()}, ProblemOf("k: 2 standardize: true distances: true"),
                   {workers})
            .value();
    EXPECT_THAT(result.report.column_scales(),
                ElementsAre(DoubleNear(0.5, 1e-9), DoubleNear(1000 * std::sqrt(2), 1e-6), 1));
    EXPECT_THAT(result.centers[result.labels[1]],
                ElementsAre(DoubleNear(1, 1e-9), DoubleNear(1e9 + 2000, 1e-3), 7));
    EXPECT_NEAR(result.report.cost(), 1000, 1e-3);
    EXPECT_NEAR(result.distances[0], std::sqrt(2), 1e-6);
  }
}

TEST(Standardize, CentersAmongThePointsAreExactlyTheirRows) {
  const Table points = MakeGroups(300, 7, 20, 3, 1, Precision::kFloat64);
  const LocalResult result =
      RunLocally(
          {points},
          ProblemOf(
              "k: 20 standardize: true center_domain: CENTER_DOMAIN_POINTS effort: EFFORT_FAST"))
          .value();
  for (int c = 0; c < 20; ++c) {
    EXPECT_THAT(result.centers[c], testing::ElementsAreArray(points[result.center_rows.at(c)]));
  }
}

TEST(Standardize, APredictionUsesTheModelsScales) {
  const Table model(2, {0, 0, 1, 300});
  const LocalInputs inputs{Table(2, {0.9, 100}), {}, model};
  const auto label = [&](const std::string& scales) {
    return RunLocally(inputs, ProblemOf("task: TASK_PREDICT " + scales)).value().labels[0];
  };
  EXPECT_EQ(label(""), 0);
  EXPECT_EQ(label("column_scales: [0.5, 1000]"), 1);
}

TEST(Standardize, RefusesWhatHasNoMeaning) {
  for (const auto& [problem, cause] :
       {std::pair("k: 2 standardize: true normalize: true", "choose one"),
        std::pair("k: 2 column_scales: [1, 2]", "2 column scales for 3 columns"),
        std::pair("k: 2 column_scales: [1, 0, 1]", "above 0"),
        std::pair("k: 2 metric: METRIC_COSINE power: 1", "no power")}) {
    const absl::Status status = RunLocally({UnevenColumns()}, ProblemOf(problem)).status();
    EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument);
    EXPECT_THAT(std::string(status.message()), HasSubstr(cause));
  }
}

TEST(Standardize, IsOfferedWhereOneColumnDrownsOthers) {
  const auto warnings = [](const LocalInputs& inputs, const char* problem, int workers = 1) {
    return RunLocally(inputs, ProblemOf(absl::StrCat("k: 1 ", problem)), {workers})
        .value()
        .report.warnings();
  };
  for (const int workers : {1, 3}) {
    EXPECT_THAT(warnings({UnevenColumns()}, "", workers),
                ElementsAre(testing::AllOf(HasSubstr("Column 2 "), HasSubstr("--standardize"))));
  }
  EXPECT_THAT(warnings({UnevenColumns()}, "standardize: true"), ElementsAre());
  EXPECT_THAT(warnings({Table(2, {1, 7, 2, 7, 900, 7})}, ""), ElementsAre());
  const auto corners = [](int64_t rows, double width) {
    return TableOf(rows, 2, Precision::kFloat64, [&](int64_t i, int j) {
      return j == 0 ? i % 2 * width : 1e9 + (i % 4 < 2 ? 1 : 0);
    });
  };
  EXPECT_THAT(warnings({corners(40, 6)}, ""), ElementsAre());
  EXPECT_THAT(warnings({corners(40, 10)}, ""), ElementsAre(HasSubstr("Column 1 ")));
  EXPECT_THAT(warnings({corners(4, 10)}, ""), ElementsAre());
  const Table with_remote(2, {0, 0, 1, 1, 1e6, 0});
  EXPECT_THAT(warnings({with_remote}, ""), ElementsAre(HasSubstr("Column 1 ")));
  EXPECT_THAT(warnings({with_remote, Table(1, {1, 1, 0})}, ""), ElementsAre());
  EXPECT_THAT(warnings({with_remote, {}, Table(2, {0, 0})}, "task: TASK_PREDICT"), ElementsAre());
}

TEST(Cosine, IsNormalizingWithOneMinusTheCosineAsDistanceAndCost) {
  const Table points = MakeGroups(400, 5, 4, 2, 1);
  for (const char* method : {"", "method: METHOD_PAPER"}) {
    const auto solve = [&](const char* space) {
      return RunLocally({points}, ProblemOf(absl::StrCat("k: 4 distances: true ", space, method)))
          .value();
    };
    const LocalResult result = solve("metric: METRIC_COSINE ");
    EXPECT_EQ(result.centers.values(), solve("normalize: true ").centers.values());
    double cost = 0;
    for (int64_t i = 0; i < points.rows(); ++i) {
      double product = 0;
      for (int j = 0; j < 5; ++j) product += points[i][j] * result.centers[result.labels[i]][j];
      const double distance =
          1 - product / std::sqrt(SquaredBetween(points[i], std::vector<double>(5)));
      ASSERT_NEAR(result.distances[i], distance, 1e-6);
      cost += distance;
    }
    EXPECT_NEAR(result.report.cost(), cost, 1e-5 * cost);
  }
}

TEST(Weights, ACenterMayServeOnlyTheTiniest) {
  const Table points(1, {0, 1, 2, 100, 101});
  for (const auto& [large, tiny] : {std::pair(1.0, 5e-324), std::pair(1e30, 1e-300)}) {
    const LocalInputs inputs{points, Table(1, {large, large, large, tiny, tiny}),
                             Table(1, {0, 1, 2, 100})};
    const LocalResult result = RunLocally(inputs, ProblemOf("k: 4")).value();
    EXPECT_EQ(result.labels[3], result.labels[4]);
    EXPECT_THAT(Ascending(result.centers), ElementsAre(0, 1, 2, DoubleNear(100.5, 0.5)));
    EXPECT_THAT(result.report.warnings(), testing::Contains(HasSubstr("Some weights")));
  }
}

}  // namespace
}  // namespace shardmeans
