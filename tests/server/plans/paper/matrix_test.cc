// Whole jobs by the paper's method on a matrix of distances.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/support/paper/reference.h"
#include "tests/support/paper/rig.h"
#include "tests/support/run_job.h"

namespace shardmeans::paper {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

Table MatrixOf(int size, const PairCost& distance, Precision precision = Precision::kFloat64) {
  Values values;
  for (int p = 0; p < size; ++p) {
    for (int q = 0; q < size; ++q) values.push_back(p == q ? 0 : distance(p, q));
  }
  return {size, values, precision};
}

Table DistancesOf(const Table& points, Precision precision = Precision::kFloat64) {
  const auto between = [&](int p, int q) {
    return std::sqrt(SquaredBetween(points[p], points[q]));
  };
  return MatrixOf(static_cast<int>(points.rows()), between, precision);
}

// Of a random graph whose edges are from 1 to 1,000 long. Point p lies in the part p % `parts`, and
// an edge between two parts is `gap` longer.
Table ShortestPaths(int size, uint64_t seed, int parts = 1, double gap = 0) {
  const Random random(seed, "graph");
  std::vector<Values> paths(size, Values(size, HUGE_VAL));
  for (int p = 0; p < size; ++p) {
    for (int q = 0; q < p; ++q) {
      if (p - q > parts && random.Fork(p).Uniform(q) * size > 3) continue;
      paths[p][q] = std::pow(1000, random.Fork(q).Uniform(p)) + ((p - q) % parts == 0 ? 0 : gap);
      paths[q][p] = paths[p][q];
    }
  }
  for (int via = 0; via < size; ++via) {
    for (Values& from : paths) {
      for (int q = 0; q < size; ++q) from[q] = std::min(from[q], from[via] + paths[via][q]);
    }
  }
  return MatrixOf(size, [&](int p, int q) { return paths[p][q]; });
}

Table WithEntry(const Table& matrix, int row, int column, double value) {
  Values values = matrix.values();
  values[row * matrix.dimensions() + column] = value;
  return {matrix.dimensions(), values};
}

Table RandomWeights(int size, uint64_t seed) {
  Values weights(size);
  for (int p = 0; p < size; ++p) weights[p] = Random(seed, "weights").Exponential(p);
  return {1, weights};
}

double CostAtRows(const LocalInputs& inputs, const std::vector<int64_t>& rows, int power) {
  double cost = 0;
  for (int p = 0; p < inputs.points.rows(); ++p) {
    double least = HUGE_VAL;
    for (const int64_t row : rows) least = std::min(least, inputs.points[p][row]);
    cost += (inputs.weights ? (*inputs.weights)[p][0] : 1) * std::pow(least, power);
  }
  return cost;
}

double OptimumOfMatrix(const LocalInputs& inputs, int k, int power) {
  double best = HUGE_VAL;
  for (uint32_t set = 0; set < 1U << inputs.points.rows(); ++set) {
    if (std::popcount(set) != k) continue;
    std::vector<int64_t> rows;
    for (uint32_t left = set; left != 0; left &= left - 1) rows.push_back(std::countr_zero(left));
    best = std::min(best, CostAtRows(inputs, rows, power));
  }
  return best;
}

v1::Problem OnMatrix(const std::string& text) {
  v1::Problem problem = shardmeans::ProblemOf("metric: METRIC_PRECOMPUTED " + text);
  if (problem.method() == v1::METHOD_UNSPECIFIED) problem.set_method(v1::METHOD_PAPER);
  return problem;
}

constexpr LocalOptions kLeastBudget = {.workers = 3, .budget_bytes = 0};

LocalResult RunMatrix(const LocalInputs& inputs, const std::string& problem,
                      LocalOptions options = kLeastBudget) {
  return OrAbort(RunLocally(inputs, OnMatrix(problem), options));
}

// It must be the same on any workers.
std::string RefusalOf(const LocalInputs& inputs, const v1::Problem& problem) {
  const absl::Status status = RunLocally(inputs, problem, {.workers = 1}).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument) << status;
  EXPECT_EQ(RunLocally(inputs, problem, {.workers = 3, .threads = 2}).status(), status);
  return std::string{status.message()};
}

struct Located {
  v1::Report report;
  Values openings;
};

Located LocateOnMatrix(const LocalInputs& inputs, double price, int power, int workers) {
  v1::Problem problem = OnMatrix("task: TASK_LOCATE");
  problem.set_price(price);
  problem.set_power(power);
  const JobSpec spec = OrAbort(ResolveJob(inputs.SpecFor(problem)));
  LocalCluster cluster(inputs,
                       {.workers = workers, .budget_bytes = NeedOfJob(spec, workers).least});
  JobObserver observer;
  Checkpoints none;
  const JobOutcome outcome = OrAbort(RunJob(spec, cluster, observer, none));
  return {outcome.report, cluster.Output<double>(OutputKind::kOpenings)};
}

TEST(PaperOnMatrix, IsNearTheOptimumOfShortestPathsAndBoundsItFromBothSides) {
  constexpr int kSize = 13;
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    LocalInputs inputs = {ShortestPaths(kSize, seed)};
    if (seed % 2 == 1) inputs.weights = RandomWeights(kSize, seed);
    const int k = 1 + seed % 7;
    const int power = 1 + seed % 3;
    const LocalResult fit =
        RunMatrix(inputs, absl::StrCat("certify: true k: ", k, " power: ", power, " seed: ", seed),
                  {.workers = 1 + seed % 4, .budget_bytes = 0});
    const v1::Report& report = fit.report;
    const double optimum = OptimumOfMatrix(inputs, k, power);
    ASSERT_EQ(std::set(fit.center_rows.begin(), fit.center_rows.end()).size(), k);
    EXPECT_NEAR(report.cost() / CostAtRows(inputs, fit.center_rows, power), 1, 1e-12);
    for (int p = 0; p < kSize; ++p) {
      const auto row = inputs.points[p];
      for (const int64_t other : fit.center_rows) {
        EXPECT_LE(row[fit.center_rows[fit.labels[p]]], row[other]);
      }
    }
    // Not proven, and far below what is.
    EXPECT_LT(report.cost(), std::pow(4, power) * optimum);
    EXPECT_AT_MOST(report.lower_bound(), optimum);
    EXPECT_GT(report.lower_bound(), optimum / 2);
    EXPECT_AT_MOST(optimum, report.estimate());
    const Bounds bounds(power, report.paper().gamma());
    EXPECT_AT_MOST(optimum, bounds.IntegralityGap() * report.paper().fractional_cost());
    EXPECT_AT_MOST(report.paper().fractional_cost(),
                   2 * bounds.CostEstimate() * bounds.Fractional() * optimum);
    EXPECT_NEAR(report.paper().opening(), k, 1e-6);
    EXPECT_EQ(report.chosen_method(), v1::METHOD_PAPER);
    EXPECT_THAT(report.warnings(), ElementsAre());
  }
}

// The theorem leaves no choice but a center in each part, before any place is filled.
TEST(PaperOnMatrix, RoundsToACenterInEachFarPartOfAGraph) {
  for (int seed = 0; seed < 12; ++seed) {
    const int k = 2 + seed;
    const int power = std::array{1, 2, kMaxPower}[seed % 3];
    const double gap = seed % 2 == 0 ? 1e35 : 1e300;
    const LocalResult fit =
        RunMatrix({ShortestPaths(60, seed, k, gap)}, absl::StrCat("k: ", k, " power: ", power));
    std::set<int64_t> parts;
    for (const int64_t row : fit.center_rows) parts.insert(row % k);
    EXPECT_EQ(parts.size(), k) << seed;
    EXPECT_EQ(fit.report.paper().rounded_centers(), k) << seed;
  }
}

TEST(PaperOnMatrix, AgreesWithTheSamePointsByTheirCoordinates) {
  for (const double spread : {20.0, 1e12}) {
    const Table points = MakeGroups(120, 3, 10, spread, 1, Precision::kFloat64);
    const std::string problem = "k: 10 power: 2 gamma: 8";
    const LocalResult matrix = RunMatrix({DistancesOf(points)}, problem);
    const LocalResult direct =
        OrAbort(RunLocally({points}, shardmeans::ProblemOf("method: METHOD_PAPER " + problem)));
    EXPECT_EQ(matrix.report.paper().rounded_centers(), direct.report.paper().rounded_centers());
    EXPECT_THAT(matrix.center_rows, testing::UnorderedElementsAreArray(direct.center_rows));
    EXPECT_NEAR(matrix.report.cost() / direct.report.cost(), 1, 1e-9);
  }
}

TEST(PaperOnMatrix, LocatesAnLmpSolution) {
  ForAll({.cases = 40, .most_points = 12, .most_scale = 7}, [](const Instance& instance) {
    LocalInputs inputs = InputsOf(instance);
    inputs.points = DistancesOf(instance.points);
    const double price = instance.Price();
    const auto [report, openings] = LocateOnMatrix(inputs, price, instance.power, instance.workers);
    const Bounds bounds(instance.power, report.paper().gamma());
    const auto mp = [&](const Bounds& of) {
      return OpeningsOf(instance, MpRadii(instance, static_cast<double>(of.Beta()), price), price);
    };
    const Values least = mp(bounds);
    const Values most = mp(Bounds(instance.power, 1));
    ASSERT_EQ(openings.size(), instance.size());
    for (int p = 0; p < instance.size(); ++p) {
      EXPECT_AT_MOST(least[p], openings[p]);
      EXPECT_AT_MOST(openings[p], most[p]);
    }
    const double cost = Dot(instance.weights, FractionalCosts(instance, openings));
    const double optimum = FacilityOptimum(instance, price);
    EXPECT_AT_MOST(cost, report.paper().fractional_cost());
    EXPECT_AT_MOST(cost / bounds.DistortedLmp() + price * Total(openings), optimum);
    EXPECT_AT_MOST(optimum, report.estimate());
  });
}

TEST(PaperOnMatrix, OpensEverythingOrOneUnitAtExtremePrices) {
  const LocalInputs inputs = {ShortestPaths(40, 1)};
  for (const int power : {1, kMaxPower}) {
    EXPECT_EQ(LocateOnMatrix(inputs, 1e-300, power, 2).openings, Values(40, 1));
    EXPECT_NEAR(Total(LocateOnMatrix(inputs, 1e300, power, 2).openings), 1, 1e-9);
  }
}

TEST(PaperOnMatrix, ChoosesTheSameCentersInAnyUnit) {
  const Table paths = ShortestPaths(50, 2);
  const LocalResult plain = RunMatrix({paths}, "k: 6");
  for (const int exponent : {-1000, 990}) {
    const auto scaled = [&](int p, int q) { return std::ldexp(paths[p][q], exponent); };
    const LocalResult fit = RunMatrix({MatrixOf(50, scaled)}, "k: 6");
    EXPECT_EQ(fit.center_rows, plain.center_rows);
    EXPECT_EQ(fit.report.cost(), std::ldexp(plain.report.cost(), exponent));
    EXPECT_EQ(fit.report.paper().fractional_cost(),
              std::ldexp(plain.report.paper().fractional_cost(), exponent));
  }
}

TEST(PaperOnMatrix, EstimatesByTheCostsOfItsFits) {
  const LocalInputs inputs = {ShortestPaths(50, 3)};
  const v1::Report report = RunMatrix(inputs, "task: TASK_ESTIMATE k_values: [1, 5, 50]").report;
  ASSERT_EQ(report.estimates_size(), 3);
  for (const v1::Estimate& estimate : report.estimates()) {
    EXPECT_EQ(estimate.estimate(),
              RunMatrix(inputs, absl::StrCat("k: ", estimate.k())).report.cost());
  }
}

TEST(PaperOnMatrix, BothReturnsTheCheaper) {
  const LocalInputs inputs = {ShortestPaths(80, 4)};
  const LocalResult both = RunMatrix(inputs, "method: METHOD_BOTH k: 7 certify: true");
  const LocalResult tuned = RunMatrix(inputs, "method: METHOD_TUNED k: 7 certify: true");
  EXPECT_EQ(both.report.chosen_method(), v1::METHOD_TUNED);
  EXPECT_EQ(both.center_rows, tuned.center_rows);
  EXPECT_EQ(both.labels, tuned.labels);
  EXPECT_EQ(both.report.lower_bound(), tuned.report.lower_bound());
  EXPECT_EQ(both.report.estimate(), both.report.cost());
  EXPECT_EQ(both.report.paper().cost(), RunMatrix(inputs, "k: 7").report.cost());
  const LocalResult tie =
      RunMatrix({DistancesOf(Table(1, {0, 1, 1e9, 1e9 + 1}))}, "method: METHOD_BOTH k: 2");
  EXPECT_EQ(tie.report.chosen_method(), v1::METHOD_PAPER);
  EXPECT_EQ(tie.report.cost(), 2);
}

TEST(PaperOnMatrix, MergesPointsAtDistanceZero) {
  const LocalInputs inputs = {DistancesOf(Table(1, {3, 8, 3, 8, 8, 8, 8, 8, 8, 20}))};
  const LocalResult all = RunMatrix(inputs, "k: 4");
  EXPECT_THAT(all.center_rows, ElementsAre(0, 1, 9));
  EXPECT_THAT(all.sizes, ElementsAre(2, 7, 1));
  EXPECT_THAT(all.report.warnings(), ElementsAre(HasSubstr("only 3 distinct points")));
  const LocalResult one = RunMatrix(inputs, "k: 1");
  EXPECT_THAT(one.center_rows, ElementsAre(1));
  EXPECT_NEAR(one.report.paper().fractional_cost(), 2 * 5 + 12, 1e-9);
  EXPECT_THAT(RunMatrix({Table(2, {0, 0, 0, 0})}, "k: 2").center_rows, ElementsAre(0));
  EXPECT_THAT(RunMatrix({Table(1, {0})}, "k: 1").center_rows, ElementsAre(0));
}

TEST(PaperOnMatrix, LeavesOutRowsWithoutWeightAndTheirColumns) {
  const double none = std::nan("");
  const LocalInputs inputs = {Table(4, {0, none, 1, 5,           //
                                        none, none, none, none,  //
                                        7, none, 0, 2,           //
                                        5, none, 1, 0}),
                              Table(1, {1, 1, 0, 1})};
  const LocalResult fit = RunMatrix(inputs, "k: 2 skip_missing: true");
  EXPECT_THAT(fit.center_rows, ElementsAre(0, 3));
  EXPECT_THAT(fit.labels, ElementsAre(0, -1, 1, 1));
}

TEST(PaperOnMatrix, TakesSparseRowsThatHaveEverySite) {
  const Table paths = ShortestPaths(30, 5);
  Values pairs;
  for (int p = 0; p < 30; ++p) {
    for (int q = 29; q >= 0; --q) pairs.insert(pairs.end(), {1.0 * q, paths[p][q]});
  }
  const Table sparse(60, pairs);
  EXPECT_EQ(RunMatrix({sparse}, "k: 4 sparse_sites: 30").center_rows,
            RunMatrix({paths}, "k: 4").center_rows);
  EXPECT_THAT(RefusalOf({WithEntry(sparse, 2, 1, HUGE_VAL)}, OnMatrix("k: 4 sparse_sites: 30")),
              HasSubstr("row 3 (index 2) has no finite distance in column 30"));
}

TEST(PaperOnMatrix, GivesTheSameBytesOnAnyWorkersThreadsAndBudget) {
  constexpr int kSize = 540;  // Enough for several threads.
  const Table points = MakeGroups(kSize, 3, 25, 1e9, 1, Precision::kFloat64);
  const LocalInputs inputs = {DistancesOf(points), RandomWeights(kSize, 1)};
  for (const std::string problem : {"k: 1", "k: 30 distances: true"}) {
    const LocalResult first = RunMatrix(inputs, problem, {.workers = 1});
    for (const LocalOptions& options : {LocalOptions{2, 3}, {7, 1, 0}}) {
      const LocalResult other = RunMatrix(inputs, problem, options);
      EXPECT_EQ(other.center_rows, first.center_rows);
      EXPECT_EQ(other.labels, first.labels);
      EXPECT_EQ(other.distances, first.distances);
      EXPECT_EQ(other.loads, first.loads);
      EXPECT_EQ(other.report.paper().DebugString(), first.report.paper().DebugString());
      EXPECT_EQ(other.report.rounds(), first.report.rounds());
    }
  }
  const LocalInputs small = {ShortestPaths(5, 1)};
  EXPECT_EQ(LocateOnMatrix(small, 50, 1, 8).openings, LocateOnMatrix(small, 50, 1, 1).openings);
}

TEST(PaperOnMatrix, ABrokenLinkEndsTheAttemptInAnyStep) {
  const LocalInputs inputs = {ShortestPaths(20, 1)};
  const int64_t messages = RunMatrix(inputs, "k: 4", {}).messages;
  for (int64_t message = 0; message < messages; message += message < 50 ? 1 : 17) {
    EXPECT_EQ(RunLocally(inputs, OnMatrix("k: 4"), {.fail_message = message}).status().code(),
              absl::StatusCode::kUnavailable)
        << message;
  }
}

TEST(CheckMetric, NamesTheRowsAndValuesOfWhatIsNoMetric) {
  const Table line = DistancesOf(Table(1, {0, 2, 5, 9}));
  const auto refusal = [](const Table& matrix) { return RefusalOf({matrix}, OnMatrix("k: 2")); };
  EXPECT_THAT(refusal(Table(3, {0, 1, 2, 1, 0, 1})),
              HasSubstr("not square: it has 2 points and 3 sites"));
  EXPECT_THAT(refusal(WithEntry(line, 1, 3, std::nan(""))),
              HasSubstr("row 2 (index 1) has no finite distance in column 4"));
  EXPECT_THAT(refusal(WithEntry(line, 2, 2, 0.5)), HasSubstr("row 3 (index 2) is 0.5 from itself"));
  EXPECT_THAT(refusal(WithEntry(line, 3, 1, 7.001)),
              AllOf(HasSubstr("not symmetric"), HasSubstr("row 4 (index 3)"),
                    HasSubstr("row 2 (index 1)"), HasSubstr(" 7.001 "), HasSubstr(" 7 ")));
  EXPECT_THAT(refusal(WithEntry(WithEntry(line, 0, 2, 5.5), 2, 0, 5.5)),
              HasSubstr("triangle inequality: row 1 (index 0) is 5.5 from row 3 (index 2), and "
                        "only 2 + 3 by way of row 2 (index 1); leave out --method"));
}

TEST(CheckMetric, FindsAnyOneLongSideInASmallMatrix) {
  const Table even = MatrixOf(6, [](int, int) { return 1; });
  for (int p = 0; p < 6; ++p) {
    for (int q = 0; q < p; ++q) {
      const auto with = [&](double side) {
        return LocalInputs{WithEntry(WithEntry(even, p, q, side), q, p, side)};
      };
      EXPECT_THAT(RefusalOf(with(2.0001), OnMatrix("k: 6")),
                  HasSubstr(absl::StrFormat("(index %d) is 2.0001 from row %d", q, p + 1)));
      EXPECT_EQ(RunMatrix(with(2.00001), "k: 6").report.cost(), 0);
    }
  }
}

// On a line every triangle is tight, so rounding breaks many of them.
TEST(CheckMetric, AllowsForRoundingAndSaysWhatItCheckedInALargeMatrix) {
  constexpr int kSize = 2048;
  const auto rounded = [](int p, int q) {
    return std::abs(p - q) * 0.7 * (1 + 1e-7 * Random(p, "noise").Uniform(q));
  };
  const Table line = MatrixOf(kSize, rounded, Precision::kFloat32);
  EXPECT_THAT(RunMatrix({line}, "k: 3").report.warnings(),
              ElementsAre(HasSubstr("triangles at 256 of the 2048 points")));
  // Neither row is among the evenly spaced.
  EXPECT_THAT(
      RefusalOf({WithEntry(line, 1001, 77, line[1001][77] * 1.001)}, OnMatrix("k: 3")),
      AllOf(HasSubstr("not symmetric"), HasSubstr("(index 1001)"), HasSubstr("(index 77)")));
}

TEST(PaperJob, RefusesByNameWhatItCannotDo) {
  const Table matrix = DistancesOf(Table(1, {0, 2}));
  for (const std::string method : {"METHOD_PAPER", "METHOD_BOTH"}) {
    for (const std::string metric : {"METRIC_EUCLIDEAN", "METRIC_PRECOMPUTED"}) {
      const Table one = metric == "METRIC_EUCLIDEAN" ? Table(2, {0, 1}) : Table(1, {0});
      const auto refusal = [&](const LocalInputs& inputs, const std::string& more) {
        return RefusalOf(inputs, shardmeans::ProblemOf(absl::StrCat("k: 1 method: ", method,
                                                                    " metric: ", metric, more)));
      };
      EXPECT_THAT(refusal({.points = matrix, .fixed_centers = one}, ""), HasSubstr("--fixed"));
      EXPECT_THAT(refusal({.points = matrix, .candidates = one}, ""), HasSubstr("--candidates"));
      EXPECT_THAT(refusal({matrix}, " capacity: 2"), HasSubstr("--capacity"));
      EXPECT_THAT(refusal({matrix}, " balance: true"), HasSubstr("--balance"));
    }
    EXPECT_THAT(RefusalOf({matrix},
                          shardmeans::ProblemOf("k: 1 metric: METRIC_HAVERSINE method: " + method)),
                HasSubstr("--metric haversine"));
  }
  EXPECT_THAT(RefusalOf({matrix}, OnMatrix("k: 1 ruling_set: RULING_SET_RANDOM")),
              HasSubstr("--ruling-set"));
  EXPECT_THAT(RefusalOf({matrix}, OnMatrix("k: 1 gamma: 1")), HasSubstr("gamma is 1"));
  EXPECT_THAT(RefusalOf({matrix}, OnMatrix("k: 1 power: 1.5")), HasSubstr("needs an integer"));
}

}  // namespace
}  // namespace shardmeans::paper
