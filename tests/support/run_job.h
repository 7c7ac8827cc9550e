// Whole jobs on the in-process cluster.
#ifndef SHARDMEANS_TESTS_SUPPORT_RUN_JOB_H_
#define SHARDMEANS_TESTS_SUPPORT_RUN_JOB_H_

#include <vector>

#include "tests/support/local_cluster.h"

namespace shardmeans {

struct LocalResult {
  v1::Report report;
  Table centers;
  std::vector<int32_t> labels;
  std::vector<int64_t> sizes;
  std::vector<double> distances;
  std::vector<double> loads;
  std::vector<int64_t> center_rows;
  int64_t messages = 0;
  int64_t scratch_accesses = 0;
  int64_t scratch_reads = 0;
};

// Resolves and runs a job. A budget of 0 stands for the least that the job is admitted with.
// Scratch bytes of kNeededScratch stand for those that it asks for, and lower that least budget.
inline constexpr int64_t kNeededScratch = -1;
absl::StatusOr<LocalResult> RunLocally(const LocalInputs& inputs, const v1::Problem& problem,
                                       LocalOptions options = {});

// A problem from its text form, such as "k: 3 power: 1".
v1::Problem ProblemOf(const std::string& text);

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SUPPORT_RUN_JOB_H_
