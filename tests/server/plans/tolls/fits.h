// Inputs and comparisons for the tests of --balance and --capacity.
#ifndef SHARDMEANS_TESTS_SERVER_PLANS_TOLLS_FITS_H_
#define SHARDMEANS_TESTS_SERVER_PLANS_TOLLS_FITS_H_

#include <cmath>
#include <stdexcept>
#include <string>
#include <tuple>

#include "common/random.h"
#include "gmock/gmock.h"
#include "tests/support/run_job.h"

namespace shardmeans {

// Groups of very different sizes and widths, whose middles have the deviation `spread`.
inline Table UnevenGroups(int64_t rows, int dimensions, int groups, double spread) {
  const Random random(1, "uneven");
  std::vector<double> values;
  for (int64_t i = 0; i < rows; ++i) {
    const auto group = static_cast<int>(groups * std::pow(random.Uniform(i), 2));
    const double width = std::exp(0.5 * random.Fork(0).Normal(group));
    for (int j = 0; j < dimensions; ++j) {
      values.push_back(spread * random.Fork(1).Normal(group * dimensions + j) +
                       width * random.Fork(2).Normal(i * dimensions + j));
    }
  }
  return {dimensions, std::move(values), Precision::kFloat32};
}

// A job that must succeed, at the least effort unless it names one.
inline LocalResult Fitted(const LocalInputs& inputs, const std::string& text,
                          const LocalOptions& options = {.workers = 1}) {
  v1::Problem problem = ProblemOf(text);
  if (problem.effort() == v1::EFFORT_UNSPECIFIED) problem.set_effort(v1::EFFORT_FAST);
  absl::StatusOr<LocalResult> result = RunLocally(inputs, problem, options);
  if (!result.ok()) throw std::runtime_error(text + ": " + result.status().ToString());
  return *std::move(result);
}

inline bool SameResult(const LocalResult& a, const LocalResult& b) {
  const auto bytes = [](const LocalResult& one) {
    return std::tuple(one.centers.values(), one.labels, one.sizes, one.loads, one.center_rows,
                      one.distances, one.report.cost(), one.report.imbalance());
  };
  return bytes(a) == bytes(b);
}

inline void ExpectSameFromEachCheckpoint(const LocalInputs& inputs, const std::string& problem) {
  FakeCheckpoints all;
  const LocalResult calm = Fitted(inputs, problem, {.workers = 1, .checkpoints = &all});
  ASSERT_GT(all.saved.size(), 1);
  for (const SavedCheckpoint& checkpoint : all.saved) {
    FakeCheckpoints from(checkpoint);
    EXPECT_TRUE(SameResult(Fitted(inputs, problem, {.workers = 2, .checkpoints = &from}), calm));
    EXPECT_EQ(from.rejection, "");
  }
}

inline void ExpectRefused(const LocalInputs& inputs, const std::string& problem, const char* words,
                          absl::StatusCode code = absl::StatusCode::kInvalidArgument) {
  const absl::Status status = RunLocally(inputs, ProblemOf(problem)).status();
  EXPECT_EQ(status.code(), code) << problem;
  EXPECT_THAT(std::string(status.message()), testing::HasSubstr(words)) << problem;
}

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SERVER_PLANS_TOLLS_FITS_H_
