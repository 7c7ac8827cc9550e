// The paper's statements about alg:robust-MP, on the radius equation that the workers solve. A
// point of weight w counts as w points.
#include <gtest/gtest.h>

#include <algorithm>

#include "server/plans/paper/bounds.h"
#include "tests/support/paper/reference.h"
#include "worker/steps/radius.h"

namespace shardmeans::paper {
namespace {

constexpr Family kLemmas = {.cases = 200, .most_points = 30};
constexpr Family kPrograms = {.cases = 100, .most_points = 14, .most_scale = 7};

// The radii at a random price and a random scale factor of at most `most_beta`.
struct Mp {
  explicit Mp(const Instance& of, double most_beta = 4)
      : instance(of),
        beta(most_beta * std::exp2(-8 * of.random().Uniform(0))),
        price(of.Price()),
        radii(MpRadii(of, beta, price)) {}

  // The sum of w_q term(q) over the ball of this scaled radius around p.
  double OverBall(int p, double radius, const std::function<double(int)>& term) const {
    double sum = 0;
    for (int q = 0; q < instance.size(); ++q) {
      if (beta * instance.Cost(p, q) <= radius) sum += instance.weights[q] * term(q);
    }
    return sum;
  }
  double BallSize(int p, double radius) const {
    return OverBall(p, radius, [](int) { return 1; });
  }

  // Of the assignment in eq:infeasible-assignment.
  double AssignmentCost() const {
    double cost = 0;
    for (int p = 0; p < instance.size(); ++p) {
      cost += instance.weights[p] * OverBall(p, radii[p], [&](int q) {
                return (radii[p] - beta * instance.Cost(p, q)) / price * instance.Cost(p, q);
              });
    }
    return cost;
  }

  const Instance& instance;
  double beta;
  double price;
  Values radii;
};

double BetaStar(const Instance& instance) { return std::exp2(-instance.power - 1); }

TEST(UnitCost, TakesOneUnitNearestFirstAndForgivesOnlyRounding) {
  using Shells = std::vector<CostShell>;
  EXPECT_EQ(UnitCost(Shells{{0, 0.25}, {4, 0.5}, {8, 1}}), 4);
  EXPECT_EQ(UnitCost(Shells{{0, 1 - 1e-12}, {1e30, 1}}), 0);
  EXPECT_NEAR(UnitCost(Shells{{0, 1 - 1e-6}, {1e6, 1}}), 1, 1e-6);
}

TEST(RadiusLemmas, RadiusSolvesItsEquation) {
  ForAll(kLemmas, [](const Instance& instance) {
    const Mp mp(instance);
    for (int p = 0; p < instance.size(); ++p) {
      const double paid = mp.OverBall(
          p, mp.radii[p], [&](int q) { return mp.radii[p] - mp.beta * instance.Cost(p, q); });
      EXPECT_NEAR(paid / mp.price, 1, 1e-9);
    }
  });
}

TEST(RadiusLemmas, SmallBallsHoldFewPoints) {
  ForAll(kLemmas, [](const Instance& instance) {
    const Mp mp(instance);
    for (int p = 0; p < instance.size(); ++p) {
      const double radius = mp.radii[p] * instance.random().Uniform(p + 1);
      EXPECT_AT_MOST(mp.BallSize(p, radius), mp.price / (mp.radii[p] - radius));
    }
  });
}

TEST(RadiusLemmas, RadiiAreMonotoneAndSmoothInBeta) {
  ForAll(kLemmas, [](const Instance& instance) {
    const Mp mp(instance);
    const double share = instance.random().Uniform(1);
    const Values smaller = MpRadii(instance, share * mp.beta, mp.price);
    for (int p = 0; p < instance.size(); ++p) {
      EXPECT_AT_MOST(share * mp.radii[p], smaller[p]);
      EXPECT_AT_MOST(smaller[p], mp.radii[p]);
    }
  });
}

TEST(RadiusLemmas, NearPointsHaveComparableRadii) {
  ForAll(kLemmas, [](const Instance& instance) {
    const Mp mp(instance);
    const double half = std::exp2(instance.power - 1);
    const Values wider = MpRadii(instance, half * mp.beta, mp.price);
    for (int p = 0; p < instance.size(); ++p) {
      for (int q = 0; q < instance.size(); ++q) {
        const double step = half * mp.beta * instance.Cost(p, q);
        EXPECT_AT_MOST(mp.radii[p], wider[q] + step);
        EXPECT_AT_MOST(wider[q] + step, half * mp.radii[q] + step);
      }
    }
  });
}

TEST(RadiusLemmas, RadiiDifferByAnAdditiveTerm) {
  ForAll(kLemmas, [](const Instance& instance) {
    const Mp mp(instance);
    const double half = std::exp2(instance.power - 1);
    for (int q = 0; q < instance.size(); ++q) {
      const double radius = mp.radii[q];
      const double ball_and_ring = mp.OverBall(q, radius, [&](int t) {
        const double scaled = mp.beta * instance.Cost(t, q);
        return scaled <= radius / 2 ? (half - 1) * scaled : radius - scaled;
      });
      for (int p = 0; p < instance.size(); ++p) {
        EXPECT_AT_MOST(mp.radii[p], radius + half * mp.beta * instance.Cost(p, q) +
                                        ball_and_ring / mp.BallSize(q, radius / 2));
      }
    }
  });
}

TEST(RadiusLemmas, AWholeUnitIsOpenNearEachPoint) {
  ForAll(kLemmas, [](const Instance& instance) {
    const Mp mp(instance);
    const auto reach = static_cast<double>(Bounds(instance.power, 1).LocalDensity());
    for (int p = 0; p < instance.size(); ++p) {
      EXPECT_AT_MOST(mp.price,
                     mp.OverBall(p, reach * mp.radii[p], [&](int q) { return mp.radii[q]; }));
    }
  });
}

TEST(RadiusLemmas, RadiiAtTwiceBetaAreDualFeasible) {
  ForAll(kLemmas, [](const Instance& instance) {
    const Mp dual(instance, 2 * BetaStar(instance));
    for (int q = 0; q < instance.size(); ++q) {
      const double paid = dual.OverBall(
          q, HUGE_VAL, [&](int p) { return std::max(dual.radii[p] - instance.Cost(p, q), 0.0); });
      EXPECT_AT_MOST(paid, dual.price);
    }
  });
}

TEST(RadiusLemmas, CounterexampleAssignsMoreThanIsOpen) {
  const Instance line = {.points = Table(1, {0, 0.5, std::sqrt(5.0 / 8)}), .weights = {1, 1, 1000}};
  const Values radii = MpRadii(line, /*beta=*/1, /*price=*/1);
  EXPECT_NEAR(radii[0], 5.0 / 8, 1e-12);
  EXPECT_NEAR(radii[0] - line.Cost(0, 1), 3.0 / 8, 1e-12);
  EXPECT_NEAR(radii[1], 0.0844, 0.002);
}

TEST(Lmp, HoldsWithoutDistortion) {
  ForAll(kPrograms, [](const Instance& instance) {
    const Mp mp(instance, BetaStar(instance));
    const Values openings = OpeningsOf(instance, mp.radii, mp.price);
    // lem:fractional-MP:LMP, then lem:feasibility.
    EXPECT_AT_MOST(mp.beta * mp.AssignmentCost() + mp.price * Total(openings),
                   FacilityOptimum(instance, mp.price));
    EXPECT_AT_MOST(Dot(instance.weights, FractionalCosts(instance, openings)),
                   Bounds(instance.power, 1).Feasibility() * mp.AssignmentCost());
  });
}

TEST(Lmp, HoldsUnderAnyDistortion) {
  ForAll(kPrograms, [](const Instance& instance) {
    const Bounds bounds(instance.power, instance.gamma);
    const auto beta = static_cast<double>(bounds.Beta());
    const double price = instance.Price();
    const Values radii = MpRadii(instance, beta, price, [&](int p, int q) {
      const double stretch = std::pow(instance.gamma, 2 * instance.random().Fork(p).Uniform(q));
      return std::pow(stretch * instance.Distance(p, q), instance.power);
    });
    const Values openings = OpeningsOf(instance, radii, price);
    const double cost = Dot(instance.weights, FractionalCosts(instance, openings));
    EXPECT_AT_MOST(cost / bounds.DistortedLmp() + price * Total(openings),
                   FacilityOptimum(instance, price));
  });
}

TEST(Lmp, IntegralityGapIsWithinAlpha) {
  ForAll(kPrograms, [](const Instance& instance) {
    const double fractional = FractionalOptimum(instance);
    const double integral = IntegralOptimum(instance);
    EXPECT_AT_MOST(fractional, integral);
    EXPECT_AT_MOST(integral, Bounds(instance.power, 1).IntegralityGap() * fractional);
  });
}

}  // namespace
}  // namespace shardmeans::paper
