// Jobs whose results are checked against brute force before a test looks at them.
#ifndef SHARDMEANS_TESTS_SERVER_PLANS_TUNED_CHECKED_H_
#define SHARDMEANS_TESTS_SERVER_PLANS_TUNED_CHECKED_H_

#include <string>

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

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SERVER_PLANS_TUNED_CHECKED_H_
