// Jobs whose results are checked against brute force before a test looks at them.
#ifndef SHARDMEANS_TESTS_SERVER_PLANS_TUNED_CHECKED_H_
#define SHARDMEANS_TESTS_SERVER_PLANS_TUNED_CHECKED_H_

#include <string>

#include "common/random.h"
#include "gmock/gmock.h"
#include "tests/support/run_job.h"

namespace shardmeans {

// Runs a job that must succeed. If it has centers, expects them to be distinct and to have points,
// exact labels to be the nearest, and the cost, the sizes and the distances to fit the labels.
LocalResult Checked(const LocalInputs& inputs, const std::string& problem,
                    const LocalOptions& options = {.workers = 1});

// The least cost of any k of the points as centers.
double BestAmongPoints(const LocalInputs& inputs, int k, double power);

// The values of one-dimensional centers in ascending order.
std::vector<double> Ascending(const Table& centers);

// A table of value(row, column).
template <typename Value>
Table TableOf(int64_t rows, int dimensions, Precision precision, Value value) {
  std::vector<double> values;
  for (int64_t i = 0; i < rows; ++i) {
    for (int j = 0; j < dimensions; ++j) values.push_back(value(i, j));
  }
  return {dimensions, std::move(values), precision};
}

// A standard normal value.
inline double Noise(int64_t row, int column) { return Random(0, "noise").Fork(column).Normal(row); }

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SERVER_PLANS_TUNED_CHECKED_H_
