// The sample that finds the pivots.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_PHASES_CELLS_PIVOTS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_PHASES_CELLS_PIVOTS_H_

#include "worker/steps/input.h"

namespace shardmeans::tuned {

// State from CellsPhase.DrawSample until the pivots are final: this worker's blocks of the sample.
struct Sample {
  Vec<PointBlock> blocks;
  int count = 0;  // Of the blocks on all workers.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_PHASES_CELLS_PIVOTS_H_
