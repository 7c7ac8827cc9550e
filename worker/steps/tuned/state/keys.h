// Selecting the largest keys over all cells. Workers report a histogram, the coordinator finds the
// bin in which the count is reached, and cells take their part of that bin in order.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_KEYS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_KEYS_H_

#include <limits>
#include <span>

#include "common/key_bins.h"
#include "worker/steps/tuned/state/point_store.h"

namespace shardmeans::tuned {

// The key of something that cannot be selected.
inline constexpr Key kNoKey = std::numeric_limits<Key>::quiet_NaN();

// State from a step that ranks the centers, or the points of a layer, until the step that takes the
// selected ones.
struct Keys {
  // Without a layer, they are the centers' keys.
  explicit Keys(Shard& shard, wire::Layer layer = wire::LAYER_UNSPECIFIED)
      : values(KeepBeside<Vec<Key>>(shard, layer)), spared(shard.Get<Cells>()) {}

  PerCell<Kept<Vec<Key>>> values;
  PerCell<Vec<char>> spared;  // Empty, or for each key whether it does not count.
};

// These see only the keys that count.
void ReportKeys(const Shard& shard, wire::KeyHistogram& histogram, int bits = kCoarseBits);
int64_t CountInBin(const Keys& keys, const Cell& cell, int32_t bin);

// The indexes of a cell's selected keys, in ascending order. Frees its keys.
Vec<uint32_t> TakeSelected(Keys& keys, const Cell& cell, const wire::Selection& selection);

// The indexes of the `count` largest keys that are not kNoKey, largest first; ties go to the lower.
Vec<uint32_t> LargestKeys(std::span<const Key> keys, int64_t count);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_KEYS_H_
