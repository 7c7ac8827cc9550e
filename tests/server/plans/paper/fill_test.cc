// The filling of the places that the rounding leaves.
#include "server/plans/paper/fill.h"

#include <gtest/gtest.h>

#include <set>

#include "server/plans/paper/collective.h"
#include "tests/support/paper/reference.h"
#include "tests/support/paper/rig.h"
#include "worker/steps/input.h"

namespace shardmeans::paper {
namespace {

// The instance's k centers, when the rounding has chosen only site 0.
std::vector<int64_t> FillFromFirst(const Instance& instance) {
  Rig rig(instance);
  Step::ChooseCenters first;
  first.set_choice(Step::ChooseCenters::CHOICE_ONE);
  OrAbort(RunStep(rig.rounds(), first));
  OrAbort(FillByCost(rig.context(), instance.k - 1));
  return rig.Get(&ChosenRows::rows);
}

TEST(FillByCost, KeepsTheCentersAndAddsOthersUpToK) {
  ForAll({.cases = 25, .most_points = 60, .most_scale = 30}, [](const Instance& instance) {
    const std::vector<int64_t> centers = FillFromFirst(instance);
    ASSERT_EQ(std::ssize(centers), instance.k);
    EXPECT_EQ(std::set(centers.begin(), centers.end()).size(), centers.size());
    EXPECT_EQ(centers[0], 0);
  });
}

// The other two sites lie on either side of the center, so neither is delayed by the other.
TEST(FillByCost, DrawsByWeightTimesDistanceToThePower) {
  constexpr int kSeeds = 200;
  for (const int power : {1, 2}) {
    Instance instance = {
        .points = Table(1, {0, -2, 8}), .weights = {0.5, 0.5, 0.125}, .power = power};
    int far = 0;
    for (instance.seed = 0; instance.seed < kSeeds; ++instance.seed) {
      if (FillFromFirst(instance)[1] == 2) ++far;
    }
    EXPECT_NEAR(far, (power == 1 ? 0.5 : 0.8) * kSeeds, 0.1 * kSeeds) << power;
  }
}

TEST(FillByCost, SpendsOnePlaceOnEachFarGroup) {
  constexpr int kGroups = 60;
  Values line(10 * kGroups);
  for (int p = 0; p < line.size(); ++p) {
    const int member = p / kGroups;
    line[p] = 1e5 * (p % kGroups) + 2 * member;
  }
  const Instance instance = {.points = Table(1, line),
                             .weights = Values(line.size(), 1),
                             .k = kGroups,
                             .back_end = v1::RULING_SET_GRID,
                             .workers = 2};
  std::set<int64_t> groups;
  for (const int64_t center : FillFromFirst(instance)) groups.insert(center % kGroups);
  EXPECT_EQ(groups.size(), kGroups);
}

}  // namespace
}  // namespace shardmeans::paper
