// The phase `precision`: points that float32 holds exactly are clustered in float32, which is
// faster. But far from the origin it may be too coarse for their means.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_PRECISION_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_PRECISION_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// Runs CheckPrecision on the labels. Most jobs need no round for that, and leave the phase out.
Phase PrecisionPhase();

// After a join that found this cost. Fails with Float64Needed() if rounding the centers may account
// for more than a thousandth of it, and then the workers have dropped their state.
absl::Status CheckPrecision(Context& context, double cost);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_PRECISION_H_
