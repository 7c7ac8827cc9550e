// Which sites a search looks at, where lists are too short to reach a point's second center among
// all of them: because k is small beside the number of sites, or one center has very many.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_POOLS_H_
#define SHARDMEANS_SERVER_PLANS_SITES_POOLS_H_

#include "server/plans/sites/context.h"

namespace shardmeans::sites {

// All eligible sites if the lists allow. Else `start`, and sites drawn by the weight around them.
absl::StatusOr<Numbers> FirstPool(Context& context, const Numbers& start);

// The `open` sites, and equally many for each: most of them near to it, ever fewer farther out, and
// some where points cost much. One round, which frees the lists.
absl::StatusOr<Numbers> NextPool(Context& context, const Numbers& open, int epoch);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_POOLS_H_
