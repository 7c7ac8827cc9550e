// The travel of targets in a join. A cell's halo is the targets that are sent to it.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_HALO_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_HALO_H_

#include <span>

#include "worker/steps/tuned/state.h"

namespace shardmeans::tuned {

// Sends each target once to each worker that has a cell for it, and calls `search`, on all
// threads, with each cell and a block of its halo. Where the budget allows there is one block for
// each cell; else the halo streams past in several, so `search` must keep running results.
void StreamHalos(Shard& shard, const wire::Join& request,
                 absl::FunctionRef<void(Cell&, std::span<const Target>)> search);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_HALO_H_
