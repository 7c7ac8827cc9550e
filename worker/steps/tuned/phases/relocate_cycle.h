// A cycle of `relocate` within one worker. It follows the one that the plan runs in rounds, but
// each point meets every center.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_PHASES_RELOCATE_CYCLE_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_PHASES_RELOCATE_CYCLE_H_

#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/gathered.h"

namespace shardmeans::tuned {

// Runs the cycle on `all`, which holds every center, and leaves their users in it. Its centers are
// then no longer in the order of their ids. Returns the cost.
double RunCycle(Shard& shard, const GatheredSummary& summary,
                const wire::RelocatePhase::CycleGathered& request, Home& all);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_PHASES_RELOCATE_CYCLE_H_
