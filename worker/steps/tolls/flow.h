// The transportation problem of a market, in which a point may be split, by shortest paths.
#ifndef SHARDMEANS_WORKER_STEPS_TOLLS_FLOW_H_
#define SHARDMEANS_WORKER_STEPS_TOLLS_FLOW_H_

#include "worker/steps/tolls/market.h"

namespace shardmeans::tolls {

struct Flow {
  Picks picks;        // Where most of each point goes. With equal demands, all of it does.
  bool fits = false;  // No site was left with too much, before the points were made whole.
  // For each site. Unless it fits, 1 where no chain of shifts leads to a site with room.
  Vec<char> stuck;
};

// Starts from the market's tolls, so it is quick if those are nearly right, and leaves the ones
// that prove its answer the best. It stops early where the menus, or a bound on its work, allow no
// more.
Flow SolveFlow(const Shard& shard, Market& market);

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_WORKER_STEPS_TOLLS_FLOW_H_
