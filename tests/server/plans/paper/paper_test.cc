// The theorems, from the input to the chosen rows.
#include "server/plans/paper/paper.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>

#include "tests/support/paper/reference.h"
#include "tests/support/paper/rig.h"
#include "worker/steps/input.h"

namespace shardmeans::paper {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

struct Outcome {
  v1::Report report;
  std::vector<int64_t> centers;
  Values openings;
};

v1::Problem FitProblem(int64_t k, int power = 2) {
  v1::Problem problem;
  problem.set_method(v1::METHOD_PAPER);
  problem.set_k(k);
  problem.set_power(power);
  return problem;
}

v1::Problem LocateProblem(v1::Problem problem, double price) {
  problem.set_task(v1::TASK_LOCATE);
  problem.clear_k();
  problem.set_price(price);
  return problem;
}

// A budget of 0 stands for the least that is admitted.
Outcome RunMethod(const LocalInputs& inputs, const v1::Problem& problem,
                  LocalOptions options = {}) {
  const JobSpec spec = OrAbort(ResolveJob(inputs.SpecFor(problem)));
  if (options.budget_bytes == 0) {
    options.budget_bytes = Need(spec, options.workers).least;
  }
  LocalCluster cluster(inputs, options);
  JobObserver observer;
  Outcome outcome;
  Rounds rounds(cluster, observer, outcome.report);
  const InputFacts facts = OrAbort(PrepareInput(rounds, spec, Limits(options.budget_bytes)));
  const auto run = spec.problem.task() == v1::TASK_FIT ? Fit : Locate;
  EXPECT_EQ(run(rounds, spec, facts), absl::OkStatus());
  for (int rank = 0; rank < options.workers; ++rank) {
    Shard& shard = cluster.shard(rank);
    const Vec<int64_t>& rows = shard.State<ChosenRows>().rows;
    outcome.centers.insert(outcome.centers.end(), rows.begin(), rows.end());
    shard.Drop<ChosenRows>();
    EXPECT_EQ(shard.budget().used(), 0);
  }
  outcome.openings = cluster.Output<double>(OutputKind::kOpenings);
  return outcome;
}

// The same points in other units, in which they are no longer 2 apart or on a lattice.
Instance Rescaled(Instance instance) {
  const double scale = std::exp2(100 * instance.random().Uniform(0) - 50);
  Values values = instance.points.values();
  for (double& value : values) value = (value + 1000) * scale;
  instance.points = Table(instance.points.dimensions(), values);
  instance.gamma = ProblemOf(instance).gamma();
  return instance;
}

// Returns the report.
v1::Report CheckTheorems(const Instance& instance, double cost_factor, double estimate_factor) {
  const Outcome fit = RunMethod(InputsOf(instance), ProblemOf(instance), {instance.workers});
  const double optimum = IntegralOptimum(instance);
  EXPECT_EQ(std::ssize(fit.centers), instance.k);
  EXPECT_AT_MOST(Dot(instance.weights, CostsToCenters(instance, fit.centers)),
                 cost_factor * optimum);
  EXPECT_AT_MOST(optimum, fit.report.estimate());
  EXPECT_AT_MOST(fit.report.estimate(), estimate_factor * optimum);
  EXPECT_NEAR(fit.report.paper().opening() / instance.k, 1, 1.01e-9);
  return fit.report;
}

TEST(Fit, CostAndEstimateAreWithinTheTheoremsBoundsWhereAPoorSolutionIsNot) {
  ForAll({.cases = 50, .most_scale = 7}, [](const Instance& drawn) {
    const Instance instance = InFarGroups(drawn);
    const Bounds bounds(instance.power, instance.gamma, CoverageOf(instance));
    // The net changes the optimum, and a solution's cost, by at most 2^z each.
    const long double fractional = std::pow(4, instance.power) * bounds.Fractional();
    const auto cost_factor = static_cast<double>(bounds.Rounding() * fractional);
    const auto estimate_factor =
        static_cast<double>(bounds.IntegralityGap() * bounds.CostEstimate() * fractional);
    ASSERT_LT(cost_factor * IntegralOptimum(instance), std::pow(kGroupGap, instance.power) / 8);
    // The bound needs a center in each group, and must hold before any place is filled.
    EXPECT_EQ(CheckTheorems(instance, cost_factor, estimate_factor).paper().rounded_centers(),
              instance.k);
  });
}

// These factors are not proven. They are a little above the worst that these instances show.
TEST(Fit, CostAndEstimateAreFarNearerToTheOptimumThanIsProven) {
  ForAll({.cases = 60, .most_points = 12, .most_scale = 40}, [](const Instance& drawn) {
    Instance instance = Rescaled(drawn);
    instance.k -= static_cast<int64_t>(instance.seed % 2);
    CheckTheorems(instance, 50, std::pow(20 * instance.gamma * instance.gamma, instance.power));
  });
}

// Row i is in group i % groups. Groups are about 1 wide and 1e12 apart.
Table PlantedGroups(int64_t rows, int dimensions, int groups, uint64_t seed) {
  return MakeGroups(rows, dimensions, groups, 1e12, seed, Precision::kFloat64);
}

std::set<int64_t> GroupsOf(const std::vector<int64_t>& rows, int groups) {
  std::set<int64_t> found;
  for (const int64_t row : rows) found.insert(row % groups);
  return found;
}

TEST(Fit, FindsEveryPlantedGroup) {
  constexpr int kGroups = 20;
  for (const int dimensions : {2, 200}) {
    for (const int power : {1, 2}) {
      const LocalInputs inputs = {PlantedGroups(1000, dimensions, kGroups, power)};
      const Outcome fit = RunMethod(inputs, FitProblem(kGroups, power));
      EXPECT_EQ(GroupsOf(fit.centers, kGroups).size(), kGroups) << dimensions << " " << power;
      EXPECT_EQ(fit.report.paper().rounded_centers(), kGroups);
      EXPECT_TRUE(fit.report.warnings().empty());
    }
  }
}

TEST(Fit, CopesWithTheLargestPowerAndTheWidestSpan) {
  for (const int power : {1, kMaxPower}) {
    Values values = MakeGroups(300, 2, 1, 0, 1).values();
    values[0] = -1e150;
    values[2] = 1e100;
    const Outcome fit = RunMethod({Table(2, values)}, FitProblem(3, power), {.budget_bytes = 0});
    EXPECT_THAT(fit.centers, ElementsAre(0, 1, testing::Gt(1))) << power;
    EXPECT_LT(std::pow(fit.report.estimate(), 1.0 / power), 1e6);
  }
}

TEST(Fit, ReturnsAllDistinctPointsIfThereAreAtMostK) {
  const Outcome fit = RunMethod({Table(1, {3, 3, 8, 3, 8})}, FitProblem(3));
  EXPECT_THAT(fit.centers, ElementsAre(0, 2));
  EXPECT_EQ(fit.report.estimate(), 0);
  EXPECT_EQ(fit.report.paper().distinct_points(), 2);
}

TEST(Fit, KeepsItsEstimateAboveTheOptimumWhereTheProjectionLosesDifferences) {
  constexpr int kDimensions = 40;
  Values values = MakeGroups(8, kDimensions, 1, 0, 1).values();
  for (int p = 0; p < 8; ++p) values[p * kDimensions] = p % 2 == 0 ? -1e30 : 1e30;
  const Instance instance = {.points = Table(kDimensions, values), .weights = Values(8, 1), .k = 2};
  const Outcome fit = RunMethod(InputsOf(instance), FitProblem(instance.k));
  EXPECT_THAT(fit.centers, ElementsAre(0, 1));
  EXPECT_EQ(fit.report.paper().distinct_points(), 8);
  EXPECT_GE(fit.report.estimate(), IntegralOptimum(instance));
  EXPECT_THAT(fit.report.warnings(), ElementsAre(HasSubstr("cannot tell them apart")));
}

TEST(Fit, ReturnsKCentersWhereTheNetHasFewerPoints) {
  constexpr int kDimensions = 40;
  Values values = MakeGroups(8, kDimensions, 1, 0, 1).values();
  for (int p = 0; p < 8; ++p) values[p * kDimensions] = p % 2 == 0 ? -1e30 : 1e30;
  const Outcome fit = RunMethod({Table(kDimensions, values)}, FitProblem(5));
  EXPECT_EQ(fit.report.paper().net_points(), 2);
  EXPECT_EQ(fit.report.paper().rounded_centers(), 2);
  EXPECT_EQ(std::set(fit.centers.begin(), fit.centers.end()).size(), 5);
  EXPECT_THAT(fit.centers, testing::IsSupersetOf({0, 1}));
}

TEST(Fit, SaysWhatItDid) {
  const Outcome fit = RunMethod({MakeGroups(500, 30, 10, 5, 1)}, FitProblem(10));
  const v1::PaperReport& paper = fit.report.paper();
  EXPECT_EQ(paper.dimensions(), 16);
  EXPECT_GT(paper.gamma(), 8);
  EXPECT_GT(paper.price(), 0);
  EXPECT_EQ(paper.net_points(), 500);
  EXPECT_EQ(paper.separated_points(), paper.fully_open_points() + paper.half_open_points());
  EXPECT_EQ(paper.rounded_centers(), 1);
  EXPECT_EQ(paper.centers(), 10);
  EXPECT_EQ(fit.centers.size(), 10);
  EXPECT_TRUE(fit.report.warnings().empty());
}

TEST(Fit, TakesAsManyRoundsForAHundredTimesThePoints) {
  const auto rounds = [](int64_t rows) {
    return RunMethod({MakeGroups(rows, 2, 50, 30, 1)}, FitProblem(rows / 100), {.budget_bytes = 0})
        .report.rounds();
  };
  EXPECT_EQ(rounds(40'000), rounds(400));
}

TEST(Fit, GivesTheSameBytesOnAnyWorkersThreadsAndBudget) {
  for (const int dimensions : {3, 20}) {
    LocalInputs inputs = {MakeGroups(600, dimensions, 25, 1e9, 1, Precision::kFloat64)};
    Values weights(600);
    for (int p = 0; p < weights.size(); ++p) weights[p] = Random(0, "weights").Exponential(p);
    inputs.weights = Table(1, weights);
    for (const v1::Problem& problem : {FitProblem(30), LocateProblem(FitProblem(0), 1)}) {
      const Outcome first = RunMethod(inputs, problem, {.workers = 1});
      EXPECT_GT(first.centers.size() + first.openings.size(), 20);
      EXPECT_LT(first.report.paper().rounded_centers(), 30);
      for (const LocalOptions& options : {LocalOptions{2, 2}, {3, 1, 0}, {8, 2, 0}}) {
        const Outcome other = RunMethod(inputs, problem, options);
        EXPECT_EQ(other.centers, first.centers);
        EXPECT_EQ(other.openings, first.openings);
        EXPECT_EQ(other.report.estimate(), first.report.estimate());
        EXPECT_EQ(other.report.paper().DebugString(), first.report.paper().DebugString());
        EXPECT_EQ(other.report.rounds(), first.report.rounds());
      }
    }
  }
}

// Every point is a group of its own but for a few, so that nearly all are targets and rulers.
TEST(Fit, StaysWithinTheLeastBudgetWhenKIsLarge) {
  constexpr int kGroups = 5900;
  const LocalInputs inputs = {MakeGroups(6000, 3, kGroups, 1e13, 1, Precision::kFloat64)};
  const Outcome fit = RunMethod(inputs, FitProblem(kGroups), {.workers = 3, .budget_bytes = 0});
  EXPECT_EQ(GroupsOf(fit.centers, kGroups).size(), kGroups);
  EXPECT_GT(fit.report.waves(), 0);
}

TEST(Fit, FillsNearlyAllPointsWithinTheLeastBudget) {
  const Outcome fit = RunMethod({MakeGroups(4000, 2, 1, 0, 1, Precision::kFloat64)},
                                FitProblem(3990), {.workers = 3, .budget_bytes = 0});
  EXPECT_LT(fit.report.paper().rounded_centers(), 3990);
  EXPECT_EQ(std::set(fit.centers.begin(), fit.centers.end()).size(), 3990);
}

void CheckLocate(const Instance& instance, double price, long double ratio) {
  const Outcome outcome =
      RunMethod(InputsOf(instance), LocateProblem(ProblemOf(instance), price), {instance.workers});
  ASSERT_EQ(outcome.openings.size(), instance.size());
  const double norm = Total(outcome.openings);
  const double cost = Dot(instance.weights, FractionalCosts(instance, outcome.openings));
  const double optimum = FacilityOptimum(instance, price);
  EXPECT_NEAR(outcome.report.paper().opening(), norm, 1e-9);
  EXPECT_AT_MOST(1, norm);
  EXPECT_AT_MOST(cost, outcome.report.paper().fractional_cost());
  EXPECT_AT_MOST(cost / ratio + price * norm, optimum);
  EXPECT_AT_MOST(optimum, outcome.report.estimate());
}

TEST(Locate, WritesAnLmpSolutionForTheInputRows) {
  ForAll({.cases = 60, .most_points = 12, .most_scale = 7}, [](Instance instance) {
    // Equal rows, and rows that are not on the net.
    Values values = instance.points.values();
    for (double& value : values) value = std::round(value / 4) * 1.7;
    const double price = instance.Price();
    instance.points = Table(instance.points.dimensions(), values);
    const double gamma = ProblemOf(instance).gamma();
    CheckLocate(instance, price, Bounds(instance.power, gamma).DistortedLmp());
  });
}

TEST(Locate, OpensEachRowBetweenMpAtTheTwoScaleFactors) {
  ForAll({.cases = 30, .most_points = 30}, [](const Instance& instance) {
    const double price = instance.Price();
    const v1::Problem problem = LocateProblem(ProblemOf(instance), price);
    const Values openings = RunMethod(InputsOf(instance), problem, {instance.workers}).openings;
    const auto mp = [&](double gamma) {
      const auto beta = static_cast<double>(Bounds(instance.power, gamma).Beta());
      return OpeningsOf(instance, MpRadii(instance, beta, price), price);
    };
    const Values least = mp(problem.gamma());
    const Values most = mp(1);
    for (int p = 0; p < instance.size(); ++p) {
      EXPECT_AT_MOST(least[p], openings[p]);
      EXPECT_AT_MOST(openings[p], most[p]);
    }
  });
}

TEST(Locate, KeepsTheLmpPropertyThroughTheProjection) {
  const Instance instance = {
      .points = MakeGroups(20, 40, 4, 10, 1), .weights = Values(20, 1), .gamma = 41};
  const Distortion distortion = DistortionOfProjection(20, 16);
  const double gamma = instance.gamma * std::sqrt(distortion.shrink * distortion.stretch);
  for (const double price : {1e-6, 1e-2, 1e2}) {
    CheckLocate(instance, price, Bounds(2, gamma).DistortedLmp());
  }
}

TEST(Locate, OpensEverythingOrOneUnitAtExtremePrices) {
  const LocalInputs inputs = {MakeGroups(200, 2, 5, 10, 1)};
  for (const int power : {1, kMaxPower}) {
    const v1::Problem problem = FitProblem(0, power);
    EXPECT_EQ(RunMethod(inputs, LocateProblem(problem, 1e-300)).openings, Values(200, 1));
    EXPECT_NEAR(Total(RunMethod(inputs, LocateProblem(problem, 1e300)).openings), 1, 1e-9);
  }
}

}  // namespace
}  // namespace shardmeans::paper
