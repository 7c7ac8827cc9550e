// The phase `separate`: rounds the fractional solution to twice as many centers as are wanted, at
// points that lie well apart (after alg:rounding-step1).
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SEPARATE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SEPARATE_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

Phase SeparatePhase();

// Opens centers at the `count` points of the sketch that are farthest from a cheaper one, in units
// of their own fractional cost.
absl::Status Separate(Context& context, int64_t count);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_SEPARATE_H_
