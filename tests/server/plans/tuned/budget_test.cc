// Every job that is admitted fits, whatever its values, and admission does not ask for much more.
#include "tests/server/plans/tuned/checked.h"

namespace shardmeans {
namespace {

// Nine rows in ten are one and the same point.
Table Skewed(const Table& table) {
  std::vector<double> values = table.values();
  const size_t dimensions = table.dimensions();
  for (size_t i = 0; i < values.size(); ++i) {
    if (i / dimensions % 10 != 0) values[i] = table[0][i % dimensions];
  }
  return {table.dimensions(), values, table.shape().format.precision};
}

struct BudgetCase {
  int64_t rows;
  int dimensions;
  int workers;
  const char* problem;
};

TEST(LeastBudget, IsEnoughForEvenAndForSkewedInput) {
  for (const BudgetCase& one : {
           BudgetCase{60000, 1, 1, "k: 5"},
           BudgetCase{60000, 2, 4, "k: 7000"},
           BudgetCase{30000, 64, 3, "k: 200 distances: true"},
           BudgetCase{12000, 64, 16, "k: 3000"},
           BudgetCase{600, 2000, 2, "k: 50"},
           BudgetCase{5000, 8, 2, "k: 5000"},
           BudgetCase{36000, 4, 2, "k: 4 power: 1 center_domain: CENTER_DOMAIN_POINTS"},
           BudgetCase{20000, 16, 3, "task: TASK_ESTIMATE k_values: [2, 20, 200, 2000]"},
           BudgetCase{6000, 3, 2, "task: TASK_LOCATE price: 0.001"},
           BudgetCase{2000, 3, 3, "k: 100 certify: true"},
       }) {
    const Table even = MakeGroups(one.rows, one.dimensions, 20, 2, 1);
    v1::Problem problem = ProblemOf(one.problem);
    problem.set_effort(v1::EFFORT_FAST);
    for (const Table& points : {even, Skewed(even)}) {
      EXPECT_EQ(RunLocally({points}, problem, {one.workers, 2, /*budget_bytes=*/0}).status(),
                absl::OkStatus())
          << one.rows << " x " << one.dimensions << ", " << one.problem;
    }
  }
}

TEST(LeastBudget, IsAtMostTwiceWhatIsUsed) {
  const Table even = MakeGroups(60000, 64, 20, 2, 1);
  const v1::Problem problem = ProblemOf("k: 500 effort: EFFORT_FAST labeling: LABELING_NONE");
  for (const int workers : {1, 4}) {
    for (const Table& points : {even, Skewed(even)}) {
      const LocalInputs inputs{points};
      const int64_t least = NeedOfJob(*ResolveJob(inputs.SpecFor(problem)), workers).least;
      EXPECT_EQ(RunLocally(inputs, problem, {workers, 1, least / 2}).status().code(),
                absl::StatusCode::kResourceExhausted)
          << workers << " workers, " << least << " bytes";
    }
  }
}

TEST(LeastBudget, CanBeLessThanTheCenters) {
  const JobSpec spec{ProblemOf("k: 100000"), {400000, {144}}};
  EXPECT_LE(NeedOfJob(*ResolveJob(spec), 16).least, 48 * kMiB);
}

}  // namespace
}  // namespace shardmeans
