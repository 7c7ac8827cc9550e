// The three rounding steps. After the real step 1 there are seldom more than k points left, so
// steps 2 and 3 are also given inputs that are made to keep them busy.
#include "server/plans/paper/rounding.h"

#include <gtest/gtest.h>

#include "tests/support/paper/reference.h"
#include "tests/support/paper/rig.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/solution.h"

namespace shardmeans::paper {
namespace {

constexpr Family kFarApart = {.cases = 90, .most_points = 50, .most_scale = 45};
constexpr Family kCrowded = {.cases = 90, .most_points = 60, .most_scale = 10};

Bounds BoundsOf(const Instance& instance) {
  return {instance.power, instance.gamma, CoverageOf(instance)};
}

Values AsValues(const std::vector<Fixed>& amounts) {
  Values values(amounts.size());
  std::ranges::transform(amounts, values.begin(), FromFixed);
  return values;
}

Values AsValues(const std::vector<Opening>& openings) {
  Values values(openings.size());
  for (size_t p = 0; p < openings.size(); ++p) values[p] = static_cast<int>(openings[p]) / 2.0;
  return values;
}

// The first of the nearest points q for which is_member(q), and its distance from p.
template <typename IsMember>
std::pair<double, int> NearestWhere(const Instance& instance, int p, IsMember is_member) {
  std::pair<double, int> best = {HUGE_VAL, -1};
  for (int q = 0; q < instance.size(); ++q) {
    if (is_member(q)) best = std::min(best, {instance.Distance(p, q), q});
  }
  return best;
}

// A cluster on which alg:kzC, alg:value and step 1 have run.
struct AfterStep1 {
  explicit AfterStep1(const Instance& instance) : rig(instance) {
    const Solution solution = OrAbort(OpenExactly(rig.context(), instance.k));
    OrAbort(Sparsify(rig.context(), OrAbort(EstimateCosts(rig.context(), solution))));
    openings = rig.Get(&Fractional::openings);
    costs = FractionalCosts(instance, openings);
    weights = AsValues(rig.Get(&Rounding::weights));
    cost = Dot(instance.weights, costs);
  }

  Rig rig;
  Values openings;
  Values costs;
  Values weights;
  double cost;
};

TEST(Step1, HasProperties1aTo1c) {
  ForAll(kFarApart, [](const Instance& instance) {
    const AfterStep1 step(instance);
    const Bounds bounds = BoundsOf(instance);
    EXPECT_EQ(Total(step.weights), Total(instance.weights));
    std::vector<int64_t> support;
    for (int p = 0; p < instance.size(); ++p) {
      if (step.weights[p] == 0) continue;
      support.push_back(p);
      const auto other = [&](int q) { return q != p && step.weights[q] > 0; };
      EXPECT_AT_MOST(4 * instance.gamma * std::pow(step.costs[p], 1.0 / instance.power),
                     NearestWhere(instance, p, other).first);
    }
    EXPECT_AT_MOST(Dot(step.weights, step.costs), bounds.WeightedCost() * step.cost);
    for (const std::vector<int64_t>& centers : {support, {0}, {1, instance.size() - 1}}) {
      const Values costs = CostsToCenters(instance, centers);
      EXPECT_AT_MOST(Dot(instance.weights, costs),
                     bounds.MovedCost() * step.cost +
                         std::exp2(instance.power - 1) * Dot(step.weights, costs));
    }
  });
}

// Costs are drawn at random here, so that near points fall into different levels.
TEST(Step1, WithExactPrimitivesIsTheAlgorithmToTheLetter) {
  ForAll({.cases = 90, .most_points = 60, .most_scale = 16}, [](Instance instance) {
    instance.back_end = v1::RULING_SET_UNSPECIFIED;
    Rig rig(instance);
    const double n = rig.context().space.points();
    const double ratio = 2 * instance.gamma;
    const auto depth = [&](int p) { return 4 * instance.random().Uniform(p) - 1; };
    const auto level = [&](int p) { return std::max(0.0, std::ceil(depth(p))); };
    const auto cost = [&](double at) { return std::pow(ratio, at * instance.power) / n; };
    rig.Set(&Fractional::costs, [&](int p) { return cost(depth(p)); });
    OrAbort(Sparsify(rig.context(), {.largest = cost(3)}));

    std::vector<bool> rules(instance.size());
    for (int p = 0; p < instance.size(); ++p) {
      const double radius =
          4 * instance.gamma * std::pow(ratio, level(p)) * std::pow(n, -1.0 / instance.power);
      const auto lower = [&](int q) { return level(q) < level(p); };
      const auto rival = [&](int q) { return rules[q] && level(q) == level(p); };
      const double to_lower = NearestWhere(instance, p, lower).first;
      const double to_rival = NearestWhere(instance, p, rival).first;
      // Rounding decides a tie with the radius.
      if (std::min(std::abs(to_lower - radius), std::abs(to_rival - radius)) < 1e-9) return;
      rules[p] = to_lower > radius && to_rival > radius;
    }
    // An exact search never strays to a higher level, so look at what an approximate one is told.
    const std::vector<int32_t> asked = rig.Get(&NearestQuery::ask_levels);
    Values weights(instance.size());
    for (int p = 0; p < instance.size(); ++p) {
      EXPECT_EQ(asked[p], rules[p] ? kNoLevel : level(p));
      const auto will_do = [&](int q) { return rules[q] && level(q) <= level(p); };
      weights[NearestWhere(instance, p, will_do).second] += instance.weights[p];
    }
    EXPECT_EQ(AsValues(rig.Get(&Rounding::weights)), weights);
  });
}

// Runs step 2 and checks lem:1/2-lb, lem:step2.1 and Properties 2a to 2c. Returns its solution.
Values CheckStep2(Rig& rig, const Instance& instance, int64_t k) {
  const Values weights = AsValues(rig.Get(&Rounding::weights));
  const Values openings = rig.Get(&Fractional::openings);
  const HalfIntegral counts = OrAbort(RoundToHalves(rig.context(), k));
  const Values gathered = AsValues(rig.Get(&Rounding::gathered));
  Values halves = AsValues(rig.Get(&Rounding::openings));
  for (int p = 0; p < instance.size(); ++p) {
    EXPECT_TRUE(weights[p] > 0 ? AtMost(0.5, gathered[p]) : gathered[p] == 0);
    EXPECT_EQ(halves[p] > 0, weights[p] > 0);
  }
  EXPECT_NEAR(Total(gathered), Total(openings), 1e-9);
  EXPECT_EQ(Total(halves), std::min(k, counts.support));
  EXPECT_EQ(Total(halves), counts.full + counts.half / 2);
  const auto cost_of = [&](const Values& y) { return Dot(weights, FractionalCosts(instance, y)); };
  EXPECT_AT_MOST(cost_of(gathered),
                 std::pow(1 + instance.gamma, instance.power) * cost_of(openings));
  EXPECT_AT_MOST(cost_of(halves), BoundsOf(instance).HalfIntegral() * cost_of(openings));
  return halves;
}

TEST(Step2, OpensInFullThePointsThatHaveMostToLose) {
  ForAll(kCrowded, [](const Instance& instance) {
    Rig rig(instance);
    const Random random = instance.random();
    const auto weight = [&](int p) { return p % 4 == 3 ? 0 : std::exp2(-20 * random.Uniform(p)); };
    const int support = instance.size() - instance.size() / 4;
    const int64_t k = support - static_cast<int64_t>(random.Bits(0) % ((support + 1) / 2));
    const double spare = (k - support / 2.0) / instance.size();
    rig.Set(&Rounding::weights, [&](int p) { return ToFixed(weight(p)); });
    rig.Set(&Fractional::openings, [&](int p) { return weight(p) > 0 ? 0.5 + spare : spare; });
    const Values halves = CheckStep2(rig, instance, k);

    double most_of_half = 0;
    double least_of_full = HUGE_VAL;
    for (int p = 0; p < instance.size(); ++p) {
      const auto other = [&](int q) { return q != p && weight(q) > 0; };
      const double loss = weight(p) * instance.Cost(p, NearestWhere(instance, p, other).second);
      if (halves[p] == 0.5) most_of_half = std::max(most_of_half, loss);
      if (halves[p] == 1) least_of_full = std::min(least_of_full, loss);
    }
    const double slack = instance.exact() ? 1 : std::pow(instance.gamma, instance.power);
    EXPECT_AT_MOST(most_of_half, slack * least_of_full);
  });
}

TEST(Step2, ReportsPointsThatAreNotWellSeparated) {
  Rig rig({.points = Table(1, {0, 2, 4, 6}), .weights = {1, 1, 1, 1}});
  rig.Set(&Rounding::weights, [](int) { return ToFixed(1); });
  rig.Set(&Fractional::openings, [](int p) { return p < 2 ? 0.9 : 0.1; });
  EXPECT_EQ(RoundToHalves(rig.context(), 2).status().code(), absl::StatusCode::kInternal);
}

// A cluster on which step 3 has run, with about three quarters of the points half open.
struct AfterStep3 {
  explicit AfterStep3(const Instance& instance) : rig(instance) {
    rig.Set(&Rounding::openings, [&](int p) {
      const uint64_t draw = instance.random().Bits(p) % 8;
      return p < 2 || draw > 1 ? Opening::kHalf : draw == 0 ? Opening::kClosed : Opening::kFull;
    });
    halves = AsValues(rig.Get(&Rounding::openings));
    count = OrAbort(RoundToCenters(rig.context(), instance.size()));
    centers = rig.Get(&ChosenRows::rows);
    partners = rig.Get(&Rounding::partners);
  }

  Rig rig;
  Values halves;
  int64_t count;
  std::vector<int64_t> centers;
  std::vector<int64_t> partners;
};

TEST(Step3, PartnersAreNearAndMonotone) {
  ForAll(kCrowded, [](const Instance& instance) {
    const AfterStep3 step(instance);
    for (int p = 0; p < instance.size(); ++p) {
      if (step.halves[p] != 0.5) continue;
      const int q = static_cast<int>(step.partners[p]);
      const auto other = [&](int t) { return t != p && step.halves[t] == 0.5; };
      ASSERT_TRUE(q != kNoSite && other(q));
      EXPECT_LE(instance.Distance(p, q), instance.gamma * NearestWhere(instance, p, other).first);
      EXPECT_GE(instance.Distance(p, q), instance.Distance(q, step.partners[q]));
    }
  });
}

TEST(Step3, KeepsAtMostHalfOfEachLevelAndCoversTheRest) {
  ForAll(kCrowded, [](const Instance& instance) {
    const AfterStep3 step(instance);
    EXPECT_EQ(step.count, std::ssize(step.centers));
    EXPECT_LE(step.count, Total(step.halves));
    const auto is_center = [&](int p) { return std::ranges::binary_search(step.centers, p); };
    const auto level = [&](int p) {
      return step.halves[p] != 0.5 ? 0 : std::ilogb(instance.Distance(p, step.partners[p])) + 1;
    };
    for (int p = 0; p < instance.size(); ++p) {
      if (step.halves[p] != 0.5) {
        EXPECT_EQ(is_center(p), step.halves[p] == 1);
        continue;
      }
      const double radius = std::exp2(level(p) + 2);
      const auto paired = [&](int q) {
        return level(q) == level(p) && (step.partners[p] == q || step.partners[q] == p);
      };
      const auto rival = [&](int q) { return q != p && is_center(q) && level(q) == level(p); };
      const auto serves = [&](int q) {
        return is_center(q) && level(q) > 0 && level(q) <= level(p);
      };
      const bool isolated = NearestWhere(instance, p, paired).second < 0;
      const double to_rival = NearestWhere(instance, p, rival).first;
      if (is_center(p)) {
        EXPECT_TRUE(!isolated && to_rival >= radius);
      } else if (!isolated) {
        EXPECT_LE(to_rival, CoverageOf(instance) * radius);
      }
      EXPECT_LE(NearestWhere(instance, p, serves).first, CoverageOf(instance) * radius);
    }
    // lem:step3-error holds point by point.
    const Values before = FractionalCosts(instance, step.halves);
    const Values after = CostsToCenters(instance, step.centers);
    for (int p = 0; p < instance.size(); ++p) {
      if (step.halves[p] == 0) continue;
      EXPECT_AT_MOST(after[p], BoundsOf(instance).FinalRounding() * before[p]);
    }
  });
}

// Returns how many points step 2 opened by half.
int64_t CheckWholeRounding(const Instance& instance) {
  AfterStep1 step(instance);
  const Values halves = CheckStep2(step.rig, instance, instance.k);
  EXPECT_LE(OrAbort(RoundToCenters(step.rig.context(), instance.k)), instance.k);
  const Values costs = CostsToCenters(instance, step.rig.Get(&ChosenRows::rows));
  EXPECT_AT_MOST(Dot(instance.weights, costs), BoundsOf(instance).Rounding() * step.cost);
  return std::ranges::count(halves, 0.5);
}

TEST(Rounding, GivesAtMostKCentersWithinTheProvenFactor) {
  ForAll(kFarApart, [](const Instance& instance) { CheckWholeRounding(instance); });
}

// Each point lacks so little of a whole opening that step 1 keeps more than k.
TEST(Rounding, NeedsAllThreeStepsWhenKIsNearlyN) {
  constexpr int kPoints = 1000;
  Values line(kPoints);
  for (int p = 0; p < kPoints; ++p) line[p] = 100 * p;
  for (const auto back_end : {v1::RULING_SET_RANDOM, v1::RULING_SET_GRID}) {
    EXPECT_GT(CheckWholeRounding({.points = Table(1, line),
                                  .weights = Values(kPoints, 1),
                                  .power = 1,
                                  .gamma = 2,
                                  .k = kPoints - 2,
                                  .back_end = back_end,
                                  .workers = 3}),
              0);
  }
}

}  // namespace
}  // namespace shardmeans::paper
