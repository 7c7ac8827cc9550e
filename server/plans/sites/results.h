// The end of a job that has sites.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_RESULTS_H_
#define SHARDMEANS_SERVER_PLANS_SITES_RESULTS_H_

#include <vector>

#include "server/plans/sites/context.h"

namespace shardmeans::sites {

struct Written {
  double cost = 0;  // Exact.
  std::vector<OutputShape> outputs;
};

// One round, in which each point takes the cheapest of the `centers`, or the first in a tie.
absl::Status Label(Context& context, const Numbers& centers);

// Writes the workers' labels and the centers, and puts the distances in the report. `rows` are the
// centers' in the result. A point that no center serves is INVALID_ARGUMENT.
absl::StatusOr<Written> WriteResults(Context& context, const Numbers& centers,
                                     const std::vector<int64_t>& rows);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_RESULTS_H_
