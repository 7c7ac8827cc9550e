// Grouping points by their nearest center.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_GROUPS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_GROUPS_H_

#include <span>

#include "worker/steps/tuned/state.h"

namespace shardmeans::tuned {

// Numbers ids 0, 1, 2 ... in the order in which they are first added.
class IdTable {
 public:
  uint32_t Add(uint32_t id);
  uint32_t Find(uint32_t id) const { return places_[PlaceOf(id)]; }  // kNoId if it was not added.
  Vec<uint32_t>& ids() { return ids_; }

 private:
  size_t PlaceOf(uint32_t id) const {
    size_t place = (id * uint64_t{0x9e3779b97f4a7c15}) >> shift_;
    while (places_[place] != kNoId && ids_[places_[place]] != id) {
      place = (place + 1) & (places_.size() - 1);
    }
    return place;
  }

  Vec<uint32_t> ids_;
  Vec<uint32_t> places_ = Vec<uint32_t>(64, kNoId);
  int shift_ = 64 - 6;
};

// Groups points by the first of each `length` entries, in the order of first appearance. Points
// that found no center are in no group.
Groups GroupByNearest(std::span<const Neighbor> nearest, int length);

// The indexes of the `count` largest keys that are not kNoKey, largest first; ties go to the lower.
Vec<uint32_t> LargestKeys(std::span<const double> keys, int64_t count);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_GROUPS_H_
