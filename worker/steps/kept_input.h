// A job reads its input three times before the points are in their cells. Where reading is slow,
// because rows are decoded or cross a network, a worker keeps its range from the first time.
#ifndef SHARDMEANS_WORKER_STEPS_KEPT_INPUT_H_
#define SHARDMEANS_WORKER_STEPS_KEPT_INPUT_H_

#include <cstdint>

#include "worker/runtime/shard.h"

namespace shardmeans {

// Has the Input's slow tables keep this worker's range as it is read: in memory if that takes at
// most `memory_bytes`, or else on the scratch disk if it takes at most `scratch_bytes`. What an
// earlier call has kept is used again.
void KeepSlowInput(Shard& shard, int64_t memory_bytes, int64_t scratch_bytes);

// Frees what is kept. The Input then reads from its tables again.
void DropKeptInput(Shard& shard);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_STEPS_KEPT_INPUT_H_
