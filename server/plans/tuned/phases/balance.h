// The phase `balance`, which takes the place of `refine`: Lloyd passes in which a center charges a
// toll by its size, and the smallest centers move to split the largest. The tolls are gone in the
// end. What they leave is centers whose plain nearest points are about equally many.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_BALANCE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_BALANCE_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// The centers on a point's menu. More lets a point go farther to avoid a toll, and takes longer.
inline constexpr int kBalanceMenu = 2;

Phase BalancePhase();

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_BALANCE_H_
