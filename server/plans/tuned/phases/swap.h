// The phase `swap`: centers among the points of a small input are improved by the search of
// server/plans/sites/search.h, with the points as sites.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SWAP_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SWAP_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// It is left out where it would take too long.
Phase SwapPhase();

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SWAP_H_
