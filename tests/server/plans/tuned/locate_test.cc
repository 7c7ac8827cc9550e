// Facility location, against the value of its linear program.
#include "absl/strings/str_cat.h"
#include "tests/server/plans/tuned/checked.h"
#include "tests/support/paper/reference.h"

namespace shardmeans {
namespace {

TEST(Locate, IsWithinTwoPercentOfTheLinearProgram) {
  constexpr int kRows = 90;
  for (int seed = 0; seed < 12; ++seed) {
    const paper::Instance instance{.points = MakeGroups(kRows, 2 + seed % 3, 6, 4, seed),
                                   .weights = std::vector<double>(kRows, 1),
                                   .power = 1 + seed % 2};
    const double price = 1 << (2 * (seed / 3));
    const v1::Report report =
        Checked({instance.points},
                absl::StrCat("task: TASK_LOCATE center_domain: CENTER_DOMAIN_POINTS power: ",
                             instance.power, " price: ", price))
            .report;
    const double total = report.cost() + price * static_cast<double>(report.centers());
    const double optimum = paper::FacilityOptimum(instance, price);
    EXPECT_GE(total, optimum * (1 - 1e-6)) << "seed " << seed;
    EXPECT_LE(total, optimum * 1.02) << "seed " << seed;
  }
}

TEST(Locate, ExtremePricesOpenEveryPointOrOne) {
  const LocalInputs inputs{MakeGroups(200, 3, 5, 4, 1)};
  EXPECT_EQ(Checked(inputs, "task: TASK_LOCATE price: 1e-30").report.centers(), 200);
  EXPECT_EQ(Checked(inputs, "task: TASK_LOCATE price: 1e30").report.centers(), 1);
}

}  // namespace
}  // namespace shardmeans
