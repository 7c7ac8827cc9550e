// The phase `lists`: summarizes the summary into the sketch, and gives each point of the sketch a
// list of its nearest neighbors. The lists take the place of the paper's range queries.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_LISTS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_LISTS_H_

#include <optional>

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// Lists that serve from `k` centers, by default the job's, down to k / `span`.
Phase ListsPhase(std::optional<int64_t> k = std::nullopt, int span = 1);

// Gives each point of a layer a list of its neighbors, with their weights, and sets
// Context::prices.
absl::Status ListNeighbors(Context& context, wire::Layer layer, int length);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_LISTS_H_
