// --capacity is never passed, its assignments are nearly the best, and all else combines with it.
#include <algorithm>
#include <numbers>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "tests/server/plans/tolls/exact.h"
#include "tests/server/plans/tolls/fits.h"

namespace shardmeans {
namespace {

// Whole numbers from `least` to `most`, times `unit`.
Table Amounts(int64_t rows, int least, int most, uint64_t seed, double unit = 1) {
  std::vector<double> values(rows);
  for (int64_t i = 0; i < rows; ++i) {
    values[i] = unit * std::floor(least + Random(seed, "amounts").Uniform(i) * (most - least + 1));
  }
  return {1, values};
}

double TotalOf(const Table& table) {
  return std::accumulate(table.values().begin(), table.values().end(), 0.0);
}

double Kilometers(std::span<const double> a, std::span<const double> b) {
  constexpr double kDegree = std::numbers::pi / 180;
  const auto half = [](double degrees) { return std::pow(std::sin(degrees * kDegree / 2), 2); };
  return 2 * 6371.0088 *
         std::asin(std::sqrt(half(a[0] - b[0]) + std::cos(a[0] * kDegree) *
                                                     std::cos(b[0] * kDegree) * half(a[1] - b[1])));
}

CostMatrix CostsAt(const LocalInputs& inputs, const Table& centers, const v1::Report& report) {
  CostMatrix costs(inputs.points.rows(), std::vector<double>(centers.rows()));
  for (int64_t i = 0; i < inputs.points.rows(); ++i) {
    for (int64_t c = 0; c < centers.rows(); ++c) {
      const double distance = report.metric() == v1::METRIC_HAVERSINE
                                  ? Kilometers(inputs.points[i], centers[c])
                                  : std::sqrt(SquaredBetween(inputs.points[i], centers[c]));
      costs[i][c] =
          (inputs.weights ? (*inputs.weights)[i][0] : 1) * std::pow(distance, report.power());
    }
  }
  return costs;
}

// Runs a job, and expects its loads to be within the capacity, and all to fit its labels.
LocalResult Capped(const LocalInputs& inputs, const std::string& problem,
                   const LocalOptions& options = {.workers = 1}) {
  SCOPED_TRACE(problem);
  LocalResult result = Fitted(inputs, problem, options);
  const CostMatrix costs = CostsAt(inputs, result.centers, result.report);
  const std::optional<Table>& demands = inputs.demands ? inputs.demands : inputs.weights;
  std::vector<long double> loads(result.centers.rows());
  std::vector<int64_t> sizes(loads.size());
  double cost = 0;
  for (int64_t i = 0; i < inputs.points.rows(); ++i) {
    loads.at(result.labels[i]) += demands ? (*demands)[i][0] : 1;
    ++sizes[result.labels[i]];
    cost += costs[i][result.labels[i]];
  }
  EXPECT_NEAR(result.report.cost(), cost, 1e-5 * cost);
  EXPECT_EQ(result.sizes, sizes);
  for (size_t c = 0; c < loads.size(); ++c) {
    const auto load = static_cast<double>(loads[c]);
    EXPECT_LE(load, result.report.capacity());
    EXPECT_NEAR(result.loads.at(c), load, 1e-12 * load);
  }
  for (size_t c = result.report.fixed_centers(); c < result.center_rows.size(); ++c) {
    EXPECT_LT(SquaredBetween(inputs.points[result.center_rows[c]], result.centers[c]), 1e-18);
  }
  return result;
}

void ExpectNearlyBestAssignment(const LocalInputs& inputs, const LocalResult& result) {
  const double best = BestAssignment(CostsAt(inputs, result.centers, result.report),
                                     std::llround(result.report.capacity()), result.labels);
  EXPECT_LE(result.report.cost(), 1.005 * best);
}

TEST(Capacity, UnitDemandsGetNearlyTheBestAssignment) {
  for (const auto& [points, problem] : {
           std::pair(UnevenGroups(600, 2, 5, 3), "k: 6 capacity: 100"),
           std::pair(UnevenGroups(1500, 2, 4, 300), "k: 60 capacity: 25"),
           std::pair(UnevenGroups(1000, 1, 9, 30), "k: 40 capacity: 27 power: 1"),
           std::pair(UnevenGroups(1200, 32, 5, 4), "k: 50 capacity: 24 power: 3"),
           std::pair(UnevenGroups(100, 3, 5, 4), "k: 50 capacity: 2"),
       }) {
    SCOPED_TRACE(problem);
    ExpectNearlyBestAssignment({points}, Capped({points}, problem));
  }
}

TEST(Capacity, MorePointsThanOneWorkerGathersGetItToo) {
  const LocalInputs inputs{UnevenGroups(36000, 2, 6, 20)};
  const LocalResult one = Capped(inputs, "k: 24 capacity: 1500");
  ExpectNearlyBestAssignment(inputs, one);
  EXPECT_TRUE(SameResult(
      Fitted(inputs, "k: 24 capacity: 1500", {.workers = 3, .threads = 2, .budget_bytes = 0}),
      one));
}

TEST(Capacity, WeightsEnterTheCostAndDemandsDoNot) {
  const LocalInputs inputs{.points = UnevenGroups(800, 2, 5, 3),
                           .weights = Amounts(800, 0, 9, 1),
                           .demands = Amounts(800, 1, 1, 1)};
  ExpectNearlyBestAssignment(inputs, Capped(inputs, "k: 20 capacity: 40"));
}

TEST(Capacity, FindsTheBestPackingOfAFewPoints) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    const LocalInputs inputs{.points = MakeGroups(10, 2, 2, 3, seed),
                             .demands = Amounts(10, 1, 6, seed)};
    const double capacity = std::ceil(TotalOf(*inputs.demands) / 3);
    const LocalResult result = Capped(
        inputs,
        absl::StrCat("k: 3 power: 1 center_domain: CENTER_DOMAIN_POINTS capacity: ", capacity));
    const double best = BestPacking(CostsAt(inputs, inputs.points, result.report),
                                    inputs.demands->values(), capacity, 3);
    EXPECT_LE(result.report.cost(), best * (1 + 1e-5)) << seed;
  }
}

TEST(Capacity, PacksUnequalDemandsTightly) {
  for (const auto& [rows, k] : {std::pair(300, 40), std::pair(30000, 20)}) {
    const LocalInputs inputs{UnevenGroups(rows, 2, 5, 10), Amounts(rows, 0, 30, 2, 0.1)};
    Capped(inputs, absl::StrCat("k: ", k, " capacity: ", 1.01 * TotalOf(*inputs.weights) / k));
  }
}

TEST(Capacity, CombinesWithAllOfSitingAndGivesTheSameBytesOnAnyPool) {
  std::vector<double> degrees = UnevenGroups(240, 2, 5, 4).values();
  for (size_t i = 0; i < degrees.size(); i += 2) {
    degrees[i] += 50;
    degrees[i + 1] += degrees[i + 1] > 0 ? -180 : 180;
  }
  const LocalInputs inputs{.points = Table(2, degrees),
                           .weights = Amounts(240, 0, 5, 3),
                           .fixed_centers = Table(2, {50, 179, 10, 10}),
                           .demands = Amounts(240, 0, 9, 4)};
  for (const char* more :
       {"metric: METRIC_HAVERSINE", "metric: METRIC_HAVERSINE center_domain: CENTER_DOMAIN_POINTS",
        "power: 1.5 center_domain: CENTER_DOMAIN_POINTS distances: true", "power: 2"}) {
    const std::string problem =
        absl::StrCat(more, " k: 14 capacity: ", std::ceil(1.04 * TotalOf(*inputs.demands) / 14));
    const LocalResult one = Capped(inputs, problem);
    EXPECT_THAT(std::span(one.centers.values()).first(4), testing::ElementsAre(50, 179, 10, 10));
    EXPECT_TRUE(
        SameResult(Fitted(inputs, problem, {.workers = 5, .threads = 2, .budget_bytes = 0}), one))
        << problem;
  }
}

TEST(Capacity, GoesOnFromACheckpoint) {
  ExpectSameFromEachCheckpoint(
      {.points = UnevenGroups(60, 2, 3, 3), .demands = Amounts(60, 2, 2, 1)}, "k: 4 capacity: 30");
}

TEST(Capacity, OneThatDoesNotBindChangesNothing) {
  const LocalInputs inputs{UnevenGroups(500, 3, 5, 3)};
  const LocalResult plain = Fitted(inputs, "k: 9");
  EXPECT_TRUE(SameResult(
      Capped(inputs, absl::StrCat("k: 9 capacity: ", std::ranges::max(plain.sizes))), plain));
}

TEST(Capacity, SharesEqualPointsAmongSeveralCenters) {
  std::vector<double> values(120, 7);
  std::fill_n(values.begin(), 10, 3);
  for (const char* more : {"", "center_domain: CENTER_DOMAIN_POINTS"}) {
    const LocalResult result =
        Capped({Table(1, values)}, absl::StrCat("k: 12 capacity: 10 ", more));
    EXPECT_EQ(result.report.cost(), 0) << more;
  }
}

TEST(Capacity, WhatCannotFitIsAnErrorWithTheNumbers) {
  const Table points(1, {0, 1, 2});
  const auto with = [&](std::vector<double> demands) {
    return LocalInputs{.points = points, .demands = Table(1, std::move(demands))};
  };
  ExpectRefused({points}, "k: 2 capacity: 1.9", "raise --capacity to 2");
  ExpectRefused(with({4, 3, 2}), "k: 2 capacity: 4",
                "the total demand is 9, but 2 centers of capacity 4 serve at most 8");
  ExpectRefused(with({1, 5, 1}), "k: 2 capacity: 4", "row 2 (index 1) is 5, above the capacity");
  ExpectRefused(with({1, 1, -1}), "k: 2 capacity: 4", "row 3 (index 2) is -1");
  ExpectRefused(with({0.1, 0.1, 0.1}), "k: 1 capacity: 0.3", "not exact in binary");
  ExpectRefused(with({0.1, 0.2, 0.25}), "k: 2 capacity: 0.3", "not exact in binary",
                absl::StatusCode::kFailedPrecondition);
  ExpectRefused(with({1, 1}), "k: 2 capacity: 4", "2 demands for 3 points");
  ExpectRefused(with({1, 1, 1}), "k: 2", "give --capacity");
  ExpectRefused(with({3, 3, 4}), "k: 2 capacity: 5", "no packing was found",
                absl::StatusCode::kFailedPrecondition);
}

TEST(Capacity, NamesWhatItDoesNotCombineWith) {
  const LocalInputs inputs{Table(1, {0, 1, 2})};
  ExpectRefused(inputs, "k: 2 capacity: 0", "above 0");
  ExpectRefused(inputs, "k: 2 capacity: 2 certify: true", "--certify takes no --capacity");
  ExpectRefused(inputs, "k: 2 capacity: 2 method: METHOD_BOTH", "paper's method");
  ExpectRefused(inputs, "task: TASK_LOCATE price: 1 capacity: 2", "locate takes no --capacity");
}

}  // namespace
}  // namespace shardmeans
