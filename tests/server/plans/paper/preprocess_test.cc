// The projection, duplicates, the distributed sort, and alg:reduce-aspect-ratio.
#include <gtest/gtest.h>

#include <map>

#include "server/plans/paper/collective.h"
#include "tests/support/paper/reference.h"
#include "tests/support/paper/rig.h"
#include "worker/steps/paper/sort.h"

namespace shardmeans::paper {
namespace {

// The instance that the workers' sites now make.
Instance SitesOf(Rig& rig, Instance instance) {
  instance.points = Table(rig.context().parameters.dimensions, rig.Get(&Sites::coordinates));
  instance.weights.clear();
  for (const Fixed weight : rig.Get(&Sites::weights)) instance.weights.push_back(FromFixed(weight));
  return instance;
}

// Moves up to k - 1 points so far away, in either direction, that the gaps must be closed.
Instance WithOutliers(Instance instance) {
  const Random random = instance.random();
  Values values = instance.points.values();
  const int dimensions = instance.points.dimensions();
  for (int p = 0; p < random.Bits(0) % instance.k; ++p) {
    const int exponent = 200 + static_cast<int>(random.Fork(p).Bits(9) % 100);
    values[p * dimensions + p % dimensions] = std::ldexp(random.Fork(p).Normal(0), exponent);
  }
  instance.points = Table(dimensions, values);
  return instance;
}

TEST(LoadSites, MergesEqualPointsIntoTheFirstAndDropsThoseWithoutWeight) {
  const Instance instance = {.points = Table(1, {5, 0.0, 9, 5, -0.0, 7, 5}),
                             .weights = {0, 0.125, 0, 0.25, 0.5, 0.5, 0.75},
                             .workers = 3};
  Rig rig(instance);
  EXPECT_EQ(rig.Get(&Sites::ids), (std::vector<int64_t>{1, 3, 5}));
  EXPECT_EQ(SitesOf(rig, instance).weights, (Values{0.625, 1, 0.5}));
  EXPECT_EQ(rig.context().space.points(), 4.25);
  EXPECT_NEAR(rig.context().space.diameter, 7, 1e-6);
}

TEST(LoadSites, ProjectsWithinItsStatedDistortionEvenBesideAHugeConstant) {
  constexpr int kPoints = 200;
  constexpr int kDimensions = 100;
  Values values = MakeGroups(kPoints, kDimensions, 1, 0, 1).values();
  for (int p = 0; p < kPoints; ++p) values[p * kDimensions] = 1e30;
  const Instance instance = {
      .points = Table(kDimensions, values), .weights = Values(kPoints, 1), .workers = 2};
  Rig rig(instance);
  const Instance projected = SitesOf(rig, instance);
  const Distortion distortion = rig.context().space.distortion;
  ASSERT_EQ(projected.points.dimensions(), 16);
  double squared_ratios = 0;
  for (int p = 0; p < kPoints; ++p) {
    for (int q = 0; q < p; ++q) {
      const double ratio = projected.Distance(p, q) / instance.Distance(p, q);
      ASSERT_TRUE(ratio > 1 / distortion.shrink && ratio < distortion.stretch) << ratio;
      squared_ratios += ratio * ratio;
    }
  }
  EXPECT_NEAR(2 * squared_ratios / (kPoints * (kPoints - 1)), 1, 0.15);
}

TEST(SortKeys, GivesThePrefixSumOfClampedGaps) {
  ForAll({.cases = 30, .most_points = 600, .most_scale = 8}, [](const Instance& instance) {
    Rig rig(instance);
    const double widest = instance.power;
    std::vector<std::vector<SortKey>> keys(instance.workers);
    std::map<SortKey, int64_t> positions;
    for (int p = 0; p < instance.size(); ++p) {
      const SortKey key = {instance.points[p][0] / 2, p % 2};
      keys[std::min(p % 5, instance.workers - 1)].push_back(key);
      positions[key] = 0;
    }
    for (auto at = std::next(positions.begin()); at != positions.end(); ++at) {
      const auto before = std::prev(at);
      at->second = before->second + std::clamp(at->first.value - before->first.value, 1.0, widest);
    }
    int rank = 0;
    rig.Edit<Sorting>([&](Sorting& sorting) {
      for (const SortKey& key : keys[rank++]) sorting.Add(key);
    });
    OrAbort(SortKeys(rig.rounds(), widest));
    rank = 0;
    rig.Edit<Sorting>([&](const Sorting& sorting) {
      for (const SortKey& key : keys[rank++]) EXPECT_EQ(sorting.PositionOf(key), positions[key]);
    });
  });
}

Instance OnALine(const Values& points, int64_t k) {
  return {.points = Table(1, points), .weights = Values(points.size(), 1), .power = 1, .k = k};
}

void CheckP1(const Instance& instance) {
  Rig rig(instance);
  const Context& context = rig.context();
  const Space space =
      OrAbort(ReduceAspectRatio(rig.rounds(), context.parameters, context.space, instance.k));
  const Instance reduced = SitesOf(rig, instance);
  for (int p = 0; p < reduced.size(); ++p) {
    for (int q = 0; q < p; ++q) {
      EXPECT_GE(reduced.Distance(p, q), 2);
      EXPECT_LE(reduced.Distance(p, q), space.diameter);
    }
  }
  Instance unweighted = instance;
  unweighted.weights.assign(instance.size(), 1);
  const double bits = MostBitsOfAspectRatio(InputsOf(unweighted).SpecFor(ProblemOf(instance)));
  EXPECT_LT(bits, 160);
  // The weights here are within a factor of 2^3 of each other, which counts twice.
  EXPECT_LE(std::log2(space.diameter), bits + 6);
}

TEST(ReduceAspectRatio, LeavesSitesTwoApartAndPolynomiallyBounded) {
  ForAll({.cases = 60, .most_points = 40},
         [](const Instance& compact) { CheckP1(WithOutliers(compact)); });
}

TEST(ReduceAspectRatio, SeparatesOrMergesPointsAtEveryScale) {
  Values points;
  for (int exponent = 0; exponent < 100; ++exponent) points.push_back(std::ldexp(1, -exponent));
  CheckP1(OnALine(points, 2));
}

// The facts behind P2: a distance is kept up to the net's error, or else is so large before and
// after that no solution within the proven ratio uses it; and the net's error is below the optimum.
void CheckP2(const Instance& instance) {
  Rig rig(instance);
  const Context& context = rig.context();
  const Space space =
      OrAbort(ReduceAspectRatio(rig.rounds(), context.parameters, context.space, instance.k));
  const Instance reduced = SitesOf(rig, instance);
  ASSERT_EQ(reduced.size(), instance.size());
  const double unit = std::ldexp(1, -space.units.distance_exponent);
  const double optimum = IntegralOptimum(instance);
  EXPECT_AT_MOST(space.weight * std::pow(unit * space.net_error, instance.power), optimum);
  const double reduced_optimum = space.units.ToUser(IntegralOptimum(reduced));
  EXPECT_NEAR(reduced_optimum / optimum, 1, 0.1);

  const Bounds bounds(instance.power, instance.gamma, CoverageOf(instance));
  const long double affordable = bounds.Fractional() * bounds.Rounding() * reduced_optimum;
  for (int p = 0; p < instance.size(); ++p) {
    for (int q = 0; q < p; ++q) {
      const double after = unit * reduced.Distance(p, q);
      EXPECT_AT_MOST(after, instance.Distance(p, q) + unit * space.net_error);
      if (space.least_weight * std::pow(after, instance.power) > affordable) continue;
      EXPECT_AT_MOST(instance.Distance(p, q), after + unit * space.net_error);
    }
  }
}

TEST(ReduceAspectRatio, KeepsTheCostOfEveryGoodSolution) {
  ForAll({.cases = 80, .most_points = 12},
         [](const Instance& compact) { CheckP2(WithOutliers(compact)); });
}

TEST(ReduceAspectRatio, KeepsApartTheTwoEdgesOfAGap) {
  for (int exponent = 10; exponent <= 100; exponent += 10) {
    CheckP2(OnALine({0, 2, 4, std::ldexp(1 - 0x1p-45, exponent), 0x1p300}, 3));
  }
}

}  // namespace
}  // namespace shardmeans::paper
