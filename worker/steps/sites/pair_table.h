// Sums for pairs of a site and a center, of which few occur.
#ifndef SHARDMEANS_WORKER_STEPS_SITES_PAIR_TABLE_H_
#define SHARDMEANS_WORKER_STEPS_SITES_PAIR_TABLE_H_

#include <algorithm>

#include "common/memory.h"
#include "common/random.h"
#include "common/site_layout.h"

namespace shardmeans::sites {

// A hash table that takes at most kHeldPairBytes for each of `most` pairs.
class PairTable {
 public:
  PairTable(int64_t expected, int64_t most)
      : most_(most), slots_(2 * std::clamp<int64_t>(expected, 1, most)) {}

  // A new pair beyond `most` is lost, and the table has then overflowed.
  void Add(const Pair& pair) {
    Pair* slot = &SlotFor(pair);
    if (slot->site == kNoId) {
      if (size_ == most_) {
        overflowed_ = true;
        return;
      }
      if (2 * ++size_ > std::ssize(slots_)) {
        Grow();
        slot = &SlotFor(pair);
      }
      *slot = {pair.site, pair.center};
    }
    slot->gain += pair.gain;
    slot->relief += pair.relief;
  }

  bool overflowed() const { return overflowed_; }

  // In no particular order.
  template <typename Visit>
  void ForEach(Visit visit) const {
    for (const Pair& pair : slots_) {
      if (pair.site != kNoId) visit(pair);
    }
  }

 private:
  Pair& SlotFor(const Pair& pair) {
    const uint64_t hash = Mix(uint64_t{pair.site} << 32 | pair.center);
    auto slot = static_cast<size_t>(__uint128_t{hash} * slots_.size() >> 64);
    while (slots_[slot].site != kNoId &&
           (slots_[slot].site != pair.site || slots_[slot].center != pair.center)) {
      if (++slot == slots_.size()) slot = 0;
    }
    return slots_[slot];
  }

  void Grow() {
    Vec<Pair> old(std::min<size_t>(2 * slots_.size(), 2 * most_));
    old.swap(slots_);
    for (const Pair& pair : old) {
      if (pair.site != kNoId) SlotFor(pair) = pair;
    }
  }

  const int64_t most_;
  Vec<Pair> slots_;
  int64_t size_ = 0;
  bool overflowed_ = false;
};

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_WORKER_STEPS_SITES_PAIR_TABLE_H_
