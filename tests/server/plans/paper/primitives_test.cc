// O1 to O3 against brute force, for each back end.
#include <gtest/gtest.h>

#include "tests/support/paper/rig.h"
#include "worker/steps/paper/queries.h"

namespace shardmeans::paper {
namespace {

constexpr Family kQueries = {.cases = 90, .most_points = 120};
constexpr int kLevels = 4;

std::vector<double> RandomRadii(const Instance& instance) {
  std::vector<double> radii = {2};
  while (radii.size() < kLevels) {
    radii.push_back(radii.back() * std::exp2(4 * instance.random().Uniform(radii.size())));
  }
  return radii;
}

// From `least` to kLevels - 1.
std::vector<int> RandomLevels(const Instance& instance, int least, uint64_t draw) {
  std::vector<int> levels(instance.size());
  for (int p = 0; p < instance.size(); ++p) {
    levels[p] = least + static_cast<int>(instance.random().Fork(draw).Bits(p) % (kLevels - least));
  }
  return levels;
}

double DistortionOf(const Instance& instance) { return instance.exact() ? 1 : instance.gamma; }

void CheckRanges(Rig& rig, const Instance& instance, bool by_level) {
  const std::vector<double> radii = RandomRadii(instance);
  const std::vector<int> levels = RandomLevels(instance, 0, 0);
  rig.Edit<RangeQuery>([&](RangeQuery& query) { query = {.radii = radii, .by_level = by_level}; });
  rig.Set(&RangeQuery::values, [&](int p) { return ToFixed(instance.weights[p]); });
  if (by_level) rig.Set(&RangeQuery::levels, [&](int p) { return levels[p]; });
  OrAbort(rig.primitives().SumRanges());

  const std::vector<double> sums = rig.Get(&RangeQuery::sums);
  const auto within = [&](int p, double radius) {
    double sum = 0;
    for (int q = 0; q < instance.size(); ++q) {
      const bool counts = !by_level || levels[q] < levels[p];
      if (counts && instance.Distance(p, q) <= radius) sum += instance.weights[q];
    }
    return sum;
  };
  ASSERT_EQ(sums.size(), instance.size() * (by_level ? 1 : kLevels));
  for (int i = 0; i < sums.size(); ++i) {
    const int p = by_level ? i : i / kLevels;
    const double radius = radii[by_level ? levels[p] : i % kLevels];
    EXPECT_GE(sums[i], within(p, radius));
    EXPECT_LE(sums[i], within(p, DistortionOf(instance) * radius));
  }
}

void CheckNearest(Rig& rig, const Instance& instance) {
  const std::vector<int> targets = RandomLevels(instance, kNoLevel, 1);
  const std::vector<int> asks = RandomLevels(instance, kNoLevel, 2);
  rig.Set(&NearestQuery::target_levels, [&](int p) { return targets[p]; });
  rig.Set(&NearestQuery::ask_levels, [&](int p) { return asks[p]; });
  OrAbort(rig.primitives().FindNearest());

  const std::vector<int64_t> nearest = rig.Get(&NearestQuery::nearest);
  const std::vector<double> distances = rig.Get(&NearestQuery::distances);
  for (int p = 0; p < instance.size(); ++p) {
    const auto will_do = [&](int q) {
      return q != p && targets[q] != kNoLevel && targets[q] <= asks[p];
    };
    double least = HUGE_VAL;
    for (int q = 0; q < instance.size(); ++q) {
      if (will_do(q)) least = std::min(least, instance.Distance(p, q));
    }
    ASSERT_EQ(nearest[p] == kNoSite, least == HUGE_VAL);
    if (nearest[p] == kNoSite) continue;
    const double distance = instance.Distance(p, nearest[p]);
    EXPECT_TRUE(will_do(nearest[p]));
    EXPECT_LE(distance, DistortionOf(instance) * least);
    EXPECT_DOUBLE_EQ(distances[p], distance);
  }
}

TEST(Primitives, RangeSumsLieBetweenTheTwoBalls) {
  ForAll(kQueries, [](const Instance& instance) {
    Rig rig(instance);
    CheckRanges(rig, instance, /*by_level=*/false);
  });
}

TEST(Primitives, RangeSumsByLevelCountOnlyLowerLevels) {
  ForAll(kQueries, [](const Instance& instance) {
    Rig rig(instance);
    CheckRanges(rig, instance, /*by_level=*/true);
  });
}

TEST(Primitives, NeighborIsWithinGammaOfTheNearest) {
  ForAll(kQueries, [](const Instance& instance) {
    Rig rig(instance);
    CheckNearest(rig, instance);
  });
}

TEST(Primitives, StayRightWhenTheySkipRadiiAtWhichASiteIsAlone) {
  ForAll(kQueries, [](const Instance& instance) {
    Rig rig(instance);
    for (const bool by_level : {false, false, true}) CheckRanges(rig, instance, by_level);
    CheckNearest(rig, instance);
  });
}

TEST(Primitives, RulingSetsAreSeparatedAndCover) {
  ForAll({.cases = 150, .most_points = 200, .most_scale = 6}, [](const Instance& instance) {
    Rig rig(instance);
    const std::vector<double> radii = RandomRadii(instance);
    const std::vector<int> levels = RandomLevels(instance, kNoLevel, 0);
    rig.Edit<RulingQuery>([&](RulingQuery& query) { query.radii = radii; });
    rig.Set(&RulingQuery::levels, [&](int p) { return levels[p]; });
    OrAbort(rig.primitives().FindRulingSets());

    const std::vector<bool> chosen = rig.Get(&RulingQuery::chosen);
    for (int p = 0; p < instance.size(); ++p) {
      double nearest = HUGE_VAL;
      for (int q = 0; q < instance.size(); ++q) {
        if (q == p || !chosen[q] || levels[q] != levels[p]) continue;
        nearest = std::min(nearest, instance.Distance(p, q));
      }
      if (levels[p] == kNoLevel) {
        EXPECT_FALSE(chosen[p]);
      } else if (chosen[p]) {
        EXPECT_GE(nearest, radii[levels[p]]);
      } else {
        EXPECT_LE(nearest, CoverageOf(instance) * radii[levels[p]]);
      }
    }
  });
}

// With labels in the order of the ids, only the first point of the line would be chosen.
TEST(Primitives, RandomLabelsCoverALongLine) {
  constexpr int kPoints = 3000;
  std::vector<double> line(kPoints);
  for (int p = 0; p < kPoints; ++p) line[p] = 2 * p;
  const Instance instance = {.points = Table(1, line),
                             .weights = std::vector<double>(kPoints, 1),
                             .gamma = 2,
                             .back_end = v1::RULING_SET_RANDOM};
  Rig rig(instance);
  rig.Edit<RulingQuery>([](RulingQuery& query) { query.radii = {4}; });
  rig.Set(&RulingQuery::levels, [](int) { return 0; });
  OrAbort(rig.primitives().FindRulingSets());
  double last = 0;
  const std::vector<bool> chosen = rig.Get(&RulingQuery::chosen);
  for (int p = 0; p < kPoints; ++p) {
    if (chosen[p]) last = line[p];
    ASSERT_LE(line[p] - last, 2 * CoverageOf(instance) * 4);
  }
}

}  // namespace
}  // namespace shardmeans::paper
