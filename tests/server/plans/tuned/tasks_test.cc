// Whole jobs: each objective, and each task.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "common/random.h"
#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

Table RandomWeights(int64_t rows, uint64_t seed) {
  std::vector<double> weights(rows);
  for (int64_t i = 0; i < rows; ++i) {
    weights[i] = i % 7 == 3 ? 0 : std::exp(Random(seed, "weights").Normal(i));
  }
  return {1, weights};
}

Table FirstRows(const Table& table, int64_t rows) {
  const auto begin = table.values().begin();
  return {table.dimensions(),
          {begin, begin + rows * table.dimensions()},
          table.shape().format.precision};
}

TEST(Fit, FindsPlantedGroupsForEveryPower) {
  for (const int dimensions : {2, 30}) {
    const LocalInputs inputs{MakeGroups(8000, dimensions, 100, 3000, 1)};
    for (const double power : {1.0, 1.5, 2.0, 4.0, 16.0}) {
      EXPECT_THAT(Checked(inputs, absl::StrCat("k: 100 effort: EFFORT_FAST power: ", power)).sizes,
                  testing::Each(80))
          << dimensions << " dimensions, power " << power;
    }
  }
}

TEST(Fit, NoSmallStepImprovesAFreeCenter) {
  const LocalInputs inputs{MakeGroups(300, 2, 3, 40, 2, Precision::kFloat64),
                           RandomWeights(300, 1)};
  for (const double power : {1.0, 1.5, 2.0, 3.0, 8.0}) {
    const LocalResult result = Checked(inputs, absl::StrCat("k: 3 distances: true power: ", power));
    for (size_t i = 0; i < 2 * result.centers.values().size(); ++i) {
      std::vector<double> moved = result.centers.values();
      moved[i / 2] += i % 2 == 0 ? 0.05 : -0.05;
      EXPECT_GT(BruteForceCost(inputs.points, Table(2, moved), power, &*inputs.weights),
                result.report.cost())
          << "power " << power;
    }
  }
}

TEST(Fit, CentersAmongThePointsArePoints) {
  for (const int64_t rows : {500, 40000}) {
    const LocalInputs inputs{MakeGroups(rows, 3, 10, 4, 3)};
    const LocalResult result =
        Checked(inputs, "k: 25 power: 1 center_domain: CENTER_DOMAIN_POINTS effort: EFFORT_FAST");
    EXPECT_EQ(BruteForceCost(result.centers, inputs.points, 1), 0);
    EXPECT_EQ(result.centers.rows(), 25);
  }
}

TEST(Fit, NormalizedCentersLieOnTheUnitSphere) {
  const LocalResult result = Checked({MakeGroups(5000, 8, 10, 2, 4)}, "k: 20 normalize: true");
  for (int64_t c = 0; c < 20; ++c) {
    EXPECT_NEAR(SquaredBetween(result.centers[c], std::vector<double>(8)), 1, 1e-6);
  }
}

TEST(Fit, IsNeverWorseThanItsStart) {
  const Table points = MakeGroups(5000, 6, 30, 2, 5);
  for (const char* objective : {"", "power: 1", "power: 5"}) {
    const LocalResult good = Checked({points}, absl::StrCat("k: 40 ", objective));
    for (const Table& start : {good.centers, FirstRows(points, 40), MakeGroups(40, 6, 1, 1e4, 6),
                               Table(6, std::vector<double>(6 * 40, 1))}) {
      const v1::Report report =
          Checked({points, {}, start}, absl::StrCat("effort: EFFORT_FAST ", objective)).report;
      EXPECT_LE(report.cost(), BruteForceCost(points, start, report.power()) * (1 + 1e-12));
      EXPECT_EQ(report.centers(), 40);
    }
  }
}

TEST(Fit, MoreEffortCostsLess) {
  const LocalInputs inputs{MakeGroups(3000, 4, 20, 2, 7)};
  const auto cost = [&](const char* effort) {
    return Checked(inputs, absl::StrCat("k: 60 effort: ", effort)).report.cost();
  };
  const double usual = cost("EFFORT_DEFAULT");
  EXPECT_LT(usual, cost("EFFORT_FAST"));
  EXPECT_LT(cost("EFFORT_BEST"), usual);
}

TEST(Fit, NearbyLabelsAreNearlyAsCheapAsExactOnes) {
  const LocalInputs inputs{MakeGroups(20000, 16, 50, 1, 8)};
  const LocalResult nearby =
      Checked(inputs, "k: 400 labeling: LABELING_NEARBY effort: EFFORT_FAST");
  EXPECT_LE(nearby.report.cost(), 1.03 * BruteForceCost(inputs.points, nearby.centers, 2));
}

TEST(Fit, SeedingTakesTheSameRoundsForAnySize) {
  const auto seeding_rounds = [](int64_t rows, int64_t k) {
    return Checked({MakeGroups(rows, 2, 10, 5, 9)},
                   absl::StrCat("labeling: LABELING_NONE effort: EFFORT_FAST k: ", k))
        .report.seeding_rounds();
  };
  const int64_t rounds = seeding_rounds(100, 3);
  EXPECT_LE(rounds, 100);
  EXPECT_EQ(seeding_rounds(100000, 3), rounds);
  EXPECT_EQ(seeding_rounds(100000, 10000), rounds);
}

TEST(Predict, LabelsByTheModelAsItIs) {
  for (const int dimensions : {2, 20}) {
    const Table model = MakeGroups(700, dimensions, 700, 3, 10, Precision::kFloat64);
    for (const int64_t rows : {1, 4000}) {
      const LocalResult result = Checked({MakeGroups(rows, dimensions, 5, 3, 11), {}, model},
                                         "task: TASK_PREDICT distances: true", {.workers = 3});
      EXPECT_EQ(result.centers.values(), model.values());
    }
  }
}

TEST(Estimate, IsNearTheCostThatAFitReaches) {
  for (const int dimensions : {1, 2, 24}) {
    const LocalInputs inputs{MakeGroups(5000, dimensions, 30, 3, 12)};
    for (const char* power :
         {"power: 1 ", "power: 2 ", "power: 3 center_domain: CENTER_DOMAIN_POINTS "}) {
      const v1::Report report =
          Checked(inputs, absl::StrCat(power, "task: TASK_ESTIMATE k_values: [5, 500, 60, 100]"))
              .report;
      ASSERT_EQ(report.estimates_size(), 4);
      for (const v1::Estimate& entry : report.estimates()) {
        const double cost =
            Checked(inputs, absl::StrCat(power, "effort: EFFORT_FAST k: ", entry.k()))
                .report.cost();
        EXPECT_LT(std::abs(std::log(entry.estimate() / cost)), std::log(1.3))
            << dimensions << " dimensions, " << power << "k " << entry.k();
      }
    }
  }
}

TEST(Certificate, IsNeverAboveTheOptimumAndSeldomFarBelow) {
  double ratios = 0;
  constexpr int kCases = 36;
  for (int seed = 0; seed < kCases; ++seed) {
    const int64_t rows = 8 + seed % 7;
    const int k = 1 + seed % 4;
    const int power = 1 + seed % 3;
    const LocalInputs inputs{MakeGroups(rows, 1 + seed % 5, 3, seed % 2 == 0 ? 2 : 100, seed),
                             RandomWeights(rows, seed)};
    const std::string problem =
        absl::StrCat("certify: true effort: EFFORT_FAST k: ", k, " power: ", power);
    const double optimum = BestAmongPoints(inputs, k, power);
    const double bound =
        Checked(inputs, problem + " center_domain: CENTER_DOMAIN_POINTS").report.lower_bound();
    EXPECT_LE(bound, optimum) << "seed " << seed;
    ratios += bound / optimum;
    const v1::Report free = Checked(inputs, problem).report;
    EXPECT_LE(free.lower_bound(), free.cost()) << "seed " << seed;
  }
  EXPECT_GT(ratios / kCases, 0.97);
}

TEST(Certificate, HoldsWhereListsAreShorterThanTheInput) {
  for (const int dimensions : {2, 10}) {
    const v1::Report report =
        Checked({MakeGroups(2000, dimensions, 15, 3, 13)},
                "k: 100 power: 1 center_domain: CENTER_DOMAIN_POINTS certify: true")
            .report;
    EXPECT_LE(report.lower_bound(), report.cost());
    EXPECT_GT(report.lower_bound(), 0.97 * report.cost());
  }
}

TEST(Certificate, IsCloseWhereManyDenseGroupsShareFewCenters) {
  const LocalInputs inputs{MakeGroups(4000, 2, 150, 30, 14), RandomWeights(4000, 2)};
  for (const char* power : {"power: 1", "power: 2"}) {
    const v1::Report report =
        Checked(inputs,
                absl::StrCat("k: 40 center_domain: CENTER_DOMAIN_POINTS certify: true ", power))
            .report;
    EXPECT_LE(report.lower_bound(), report.cost());
    EXPECT_GT(report.lower_bound(), 0.96 * report.cost()) << power;
  }
}

}  // namespace
}  // namespace shardmeans
