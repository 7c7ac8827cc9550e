#include <cmath>

#include "tests/server/plans/sites/instance.h"

namespace shardmeans::sites {
namespace {

void ExpectRefusal(const LocalInputs& inputs, const std::string& problem, const char* words) {
  const absl::Status status = RunLocally(inputs, ProblemOf(problem), {.workers = 3}).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument) << problem;
  EXPECT_THAT(status.ToString(), testing::HasSubstr(words));
}

TEST(BadSites, WhatDoesNotCombineIsNamed) {
  LocalInputs inputs{Table(1, {1, 2, 3, 4})};
  ExpectRefusal(inputs, "k: 1 center_domain: CENTER_DOMAIN_CANDIDATES", "no --candidates");
  ExpectRefusal(inputs, "k: 1 sparse_sites: 3", "sparse_sites is 3");
  ExpectRefusal(inputs, "k: 1 metric: METRIC_PRECOMPUTED standardize: true", "--standardize");
  inputs.candidates = Table(1, {1, 3});
  ExpectRefusal(inputs, "k: 3", "only 2 sites");
  ExpectRefusal(inputs, "k: 2 center_domain: CENTER_DOMAIN_FREE", "leave out --centers");
  ExpectRefusal(inputs, "k: 2 method: METHOD_PAPER", "leave out --method");
  ExpectRefusal(inputs, "k: 2 balance: true", "--balance");
  ExpectRefusal(inputs, "k: 2 capacity: 3 certify: true", "--certify takes no --capacity");
  ExpectRefusal(inputs, "task: TASK_LOCATE price: 1 capacity: 3", "locate takes no --capacity");
  inputs.candidates = Table(1, {1, NAN});
  ExpectRefusal(inputs, "k: 1", "row 2");
}

TEST(BadSites, TheFirstFaultOfAMatrixIsPlaced) {
  const std::string matrix = "metric: METRIC_PRECOMPUTED k: 1 ";
  ExpectRefusal({Table(2, {1, 2, 3, -4, -5, 6})}, matrix, "row 2 (index 1), column 2 holds a neg");
  ExpectRefusal({Table(2, {1, 2, NAN, HUGE_VAL})}, matrix, "row 2 (index 1) has no cost for any");
  ExpectRefusal({Table(2, {1, NAN, NAN, 1})}, matrix, "found no 1 site that serves every point");
  const std::string sparse = matrix + "sparse_sites: 3";
  ExpectRefusal({Table(3, {0, 1, 2})}, sparse, "the rows have 3 values");
  ExpectRefusal({Table(2, {0, 1, 3, 1})}, sparse, "holds 3, which is not the number of a site");
  ExpectRefusal({Table(4, {1, 5, 1, 6})}, sparse, "two costs for site 1");
}

TEST(BadSites, AMatrixsFixedSitesAreNumbersOfItsColumns) {
  LocalInputs inputs{Table(3, {1, 2, 3, 4, 5, NAN})};
  const std::string matrix = "metric: METRIC_PRECOMPUTED ";
  inputs.fixed_centers = Table(1, {0.5});
  ExpectRefusal(inputs, matrix + "k: 2", "row 1 holds 0.5, which is not the number of a site");
  inputs.fixed_centers = Table(1, {1, 1});
  ExpectRefusal(inputs, matrix + "k: 2", "name each site once");
  inputs.fixed_centers = Table(1, {2});
  ExpectRefusal(inputs, matrix + "k: 1", "none of the --fixed sites can serve row 2");
}

}  // namespace
}  // namespace shardmeans::sites
