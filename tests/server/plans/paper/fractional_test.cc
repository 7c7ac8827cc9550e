// alg:ralg, alg:kzC and alg:value on the cluster.
#include <gtest/gtest.h>

#include "tests/support/paper/reference.h"
#include "tests/support/paper/rig.h"
#include "worker/steps/paper/solution.h"

namespace shardmeans::paper {
namespace {

constexpr Family kAgainstPrograms = {.cases = 80, .most_points = 14, .most_scale = 7};
constexpr Family kAgainstBruteForce = {.cases = 80, .most_points = 60};

Values MpOpenings(const Instance& instance, double beta, double price, const PairCost& cost = {}) {
  return OpeningsOf(instance, MpRadii(instance, beta, price, cost), price);
}

double PapersBeta(const Instance& instance) {
  return std::exp2(-instance.power - 1) * std::pow(instance.gamma, -2 * instance.power);
}

TEST(OpenAtPrice, IsMpOnDistancesDistortedByAtMostGammaSquared) {
  ForAll(kAgainstBruteForce, [](const Instance& instance) {
    Rig rig(instance);
    const double price = instance.Price();
    const Solution solution = OrAbort(OpenAtPrice(rig.context(), price));
    const Values openings = rig.Get(&Fractional::openings);
    const Values least = MpOpenings(instance, PapersBeta(instance), price);
    const Values most = MpOpenings(instance, std::exp2(-instance.power - 1), price);
    const Values exact = MpOpenings(instance, PapersBeta(instance), price, RingCost(instance));
    for (int p = 0; p < instance.size(); ++p) {
      EXPECT_AT_MOST(instance.exact() ? exact[p] : least[p], openings[p]);
      EXPECT_AT_MOST(openings[p], instance.exact() ? exact[p] : most[p]);
    }
    EXPECT_NEAR(solution.norm, Total(openings), 1e-9);
  });
}

TEST(OpenAtPrice, ShrinksBetaByWhatTheProjectionMayHaveStretched) {
  const Instance instance = {.points = Table(1, {0, 2, 50}), .weights = {1, 1, 1}};
  Rig rig(instance);
  Context context = rig.context();
  context.space.distortion.stretch = 3;
  EXPECT_DOUBLE_EQ(OrAbort(OpenAtPrice(context, 1)).norm,
                   Total(MpOpenings(instance, PapersBeta(instance) / 9, 1, RingCost(instance))));
}

TEST(OpenAtPrice, PreservesTheLagrangianMultiplier) {
  ForAll(kAgainstPrograms, [](const Instance& instance) {
    Rig rig(instance);
    const double price = instance.Price();
    const Solution solution = OrAbort(OpenAtPrice(rig.context(), price));
    const double cost =
        Dot(instance.weights, FractionalCosts(instance, rig.Get(&Fractional::openings)));
    EXPECT_AT_MOST(1, solution.norm);
    EXPECT_AT_MOST(
        cost / Bounds(instance.power, instance.gamma).DistortedLmp() + price * solution.norm,
        FacilityOptimum(instance, price));
  });
}

// The cost of the instance's fractional solution, which must open k.
double CostOfOpeningK(const Instance& instance) {
  Rig rig(instance);
  const Solution solution = OrAbort(OpenExactly(rig.context(), instance.k));
  const Values openings = rig.Get(&Fractional::openings);
  EXPECT_NEAR(Total(openings) / instance.k, 1, 1.01e-9);
  EXPECT_NEAR(solution.norm, Total(openings), 1e-12);
  return Dot(instance.weights, FractionalCosts(instance, openings));
}

// The program's optimum is at most the integral one, which needs no solver's tolerances.
TEST(OpenExactly, IsWithinTheProvenFactorWhereAPoorSolutionIsNot) {
  ForAll({.cases = 40, .most_scale = 7}, [](const Instance& drawn) {
    const Instance instance = InFarGroups(drawn);
    const long double bound =
        Bounds(instance.power, instance.gamma).Fractional() * IntegralOptimum(instance);
    ASSERT_LT(bound, 1e-6 * std::pow(kGroupGap, instance.power));
    EXPECT_AT_MOST(CostOfOpeningK(instance), bound);
  });
}

// This factor is not proven. It is a little above the worst that these instances show.
TEST(OpenExactly, IsFarNearerToTheProgramThanIsProven) {
  ForAll(kAgainstPrograms, [](const Instance& instance) {
    EXPECT_AT_MOST(CostOfOpeningK(instance),
                   std::pow(6, instance.power) * FractionalOptimum(instance));
  });
}

TEST(OpenExactly, MixesTheSolutionsAtTwoAdjacentPrices) {
  ForAll(kAgainstBruteForce, [](Instance instance) {
    instance.back_end = v1::RULING_SET_UNSPECIFIED;
    Rig rig(instance);
    const double price = OrAbort(OpenExactly(rig.context(), instance.k)).price;
    const double lower = std::ldexp(price, -instance.power);
    const Values few = MpOpenings(instance, PapersBeta(instance), price, RingCost(instance));
    const Values many = lower == rig.context().space.least_weight
                            ? Values(instance.size(), 1)
                            : MpOpenings(instance, PapersBeta(instance), lower, RingCost(instance));
    EXPECT_GT(Total(many), instance.k);
    const double share = std::max(0.0, (instance.k - Total(few)) / (Total(many) - Total(few)));
    const Values openings = rig.Get(&Fractional::openings);
    for (int p = 0; p < instance.size(); ++p) {
      EXPECT_NEAR(openings[p], share * many[p] + (1 - share) * few[p], 1e-9);
    }
  });
}

// Over two far groups the norm comes ever nearer to 2 as the price grows, and never reaches it.
TEST(OpenExactly, TakesTheFirstPriceAtWhichTheNormIsNearlyK) {
  const Instance instance = {
      .points = Table(2, {0, 0, 2, 0, 0x1p100, 0, 0x1p100, 2}), .weights = Values(4, 1), .k = 2};
  Rig rig(instance);
  const double excess = OrAbort(OpenExactly(rig.context(), 2)).norm / 2 - 1;
  EXPECT_LE(excess, 1e-9);
  EXPECT_GT(excess, 1e-9 / 4);
}

TEST(EstimateCosts, IsAtLeastTheCostAndAtMostGammaToTheTwoZTimesIt) {
  ForAll(kAgainstBruteForce, [](const Instance& instance) {
    Rig rig(instance);
    const Solution solution =
        OrAbort(instance.seed % 2 == 0 ? OpenExactly(rig.context(), instance.k)
                                       : OpenAtPrice(rig.context(), instance.Price()));
    const CostEstimate estimate = OrAbort(EstimateCosts(rig.context(), solution));
    const Values openings = rig.Get(&Fractional::openings);
    const Values estimates = rig.Get(&Fractional::costs);
    const Values costs = FractionalCosts(instance, openings);
    const Values exact = FractionalCosts(instance, openings, RingCost(instance));
    const double most = std::pow(instance.gamma, 2 * instance.power);
    for (int p = 0; p < instance.size(); ++p) {
      EXPECT_AT_MOST(instance.exact() ? exact[p] : costs[p], estimates[p]);
      EXPECT_AT_MOST(estimates[p], instance.exact() ? exact[p] : most * costs[p]);
    }
    EXPECT_NEAR(estimate.total, Dot(instance.weights, estimates), 1e-12 * estimate.total);
    EXPECT_EQ(estimate.largest, *std::ranges::max_element(estimates));
  });
}

TEST(ChooseSingleCenter, IsWithinTwiceTheExpectedCostOfADraw) {
  ForAll(kAgainstBruteForce, [](Instance instance) {
    instance.k = 1;
    Rig rig(instance);
    const SingleCenter center = OrAbort(ChooseSingleCenter(rig.context()));
    const double cost = Dot(instance.weights, CostsToCenters(instance, {center.id}));
    EXPECT_NEAR(center.cost / cost, 1, 1e-12);
    EXPECT_AT_MOST(cost, std::exp2(instance.power + 1) * IntegralOptimum(instance));
  });
}

TEST(ChooseSingleCenter, DrawsByWeight) {
  Instance instance = {.weights = Values(500, 1e-9), .k = 1};
  Values line(instance.size());
  for (int p = 0; p < instance.size(); ++p) line[p] = 2 * p;
  instance.points = Table(1, line);
  instance.weights[400] = 0.5;
  Rig rig(instance);
  EXPECT_EQ(OrAbort(ChooseSingleCenter(rig.context())).id, 400);
}

TEST(ChooseSingleCenter, KeepsTheBestDraw) {
  for (uint64_t seed = 0; seed < 10; ++seed) {
    Rig rig({.points = Table(1, {0, 2}), .weights = {0.375, 0.5}, .k = 1, .seed = seed});
    EXPECT_EQ(OrAbort(ChooseSingleCenter(rig.context())).id, 1);
  }
}

TEST(UpperEstimate, AllowsForTheGapTheNetAndTheProjection) {
  const Space space = {.weight = 4, .net_error = 3, .distortion = {.shrink = 10}};
  // 2^5 * 2 = 8^2, and the net adds 3 * sqrt(4).
  EXPECT_DOUBLE_EQ(UpperEstimate({.power = 2}, space, 2), 140 * 140);
}

}  // namespace
}  // namespace shardmeans::paper
