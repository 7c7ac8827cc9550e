// A small summary, whole on one worker.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_GATHERED_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_GATHERED_H_

#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

inline constexpr int kGatherer = 0;  // That worker.

// State from the first RelocatePhase.CycleGathered until the saved centers are dropped. It is empty
// on the other workers.
struct GatheredSummary {
  PointSet set;        // In the order of the cells.
  Vec<int32_t> cells;  // Of each point.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_GATHERED_H_
