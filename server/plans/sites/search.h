// The search for the best sites. In the first *epoch*, the ascent says which sites to start from.
// Then each *turn* makes another solution, by a fresh draw or by shaking the best one, descends
// from it, and merges it into the best. Later epochs, if lists are short, descend in new pools.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_SEARCH_H_
#define SHARDMEANS_SERVER_PLANS_SITES_SEARCH_H_

#include "server/plans/sites/context.h"

namespace shardmeans::sites {

struct Found {
  Numbers open;          // Context::k of them, or all that are eligible. The fixed ones come first.
  int64_t unserved = 0;  // Points.
  double cost = 0;       // Of the others, rounded down by up to a millionth.
  double bound = 0;      // Valid if the first pool had all sites.
};

struct SearchOptions {
  Numbers start;  // If there is one, the result is no worse.
  // The search is the job's only one: it has phases of its own, and saves checkpoints.
  bool whole_job = false;
};

absl::StatusOr<Found> Search(Context& context, const SearchOptions& options);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_SEARCH_H_
