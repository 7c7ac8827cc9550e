// Selecting the largest keys over all cells. Workers report a histogram, the coordinator finds the
// bin in which the count is reached, and cells take their part of that bin in order.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_KEYS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_KEYS_H_

#include "common/key_bins.h"
#include "worker/steps/tuned/state.h"

namespace shardmeans::tuned {

// Of Cell::keys, less those that are spared.
void ReportKeys(const State& state, wire::KeyHistogram& histogram, int bits = kCoarseBits);

// The indexes of a cell's selected keys, in ascending order. Frees the keys.
Vec<uint32_t> TakeSelected(Cell& cell, const wire::Selection& selection);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_KEYS_H_
