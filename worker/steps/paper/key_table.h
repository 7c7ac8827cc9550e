// Names of buckets, and a table that numbers them.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_KEY_TABLE_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_KEY_TABLE_H_

#include <algorithm>
#include <cstdint>
#include <optional>

#include "common/memory.h"
#include "common/random.h"

namespace shardmeans::paper {

using Key = __uint128_t;

inline Key MakeKey(uint64_t high, uint64_t low) { return static_cast<Key>(high) << 64 | low; }

inline uint64_t HashOf(Key key) {
  return Mix(Mix(static_cast<uint64_t>(key >> 64)) + static_cast<uint64_t>(key));
}

// The worker that collects what is sent to a key.
inline int OwnerOfKey(Key key, int workers) {
  return static_cast<int>((HashOf(key) >> 32) * workers >> 32);
}

// Numbers keys from 0, in the order in which it first sees them.
class KeyTable {
 public:
  uint32_t size() const { return keys_.size(); }

  uint32_t Insert(Key key) {
    if (2 * keys_.size() >= places_.size()) Grow();
    uint32_t& number = places_[PlaceOf(key)];
    if (number == kFree) {
      number = size();
      keys_.push_back(key);
    }
    return number;
  }

  std::optional<uint32_t> Find(Key key) const {
    const uint32_t number = places_.empty() ? kFree : places_[PlaceOf(key)];
    return number == kFree ? std::nullopt : std::optional(number);
  }

 private:
  static constexpr uint32_t kFree = ~uint32_t{0};

  size_t PlaceOf(Key key) const {
    const size_t mask = places_.size() - 1;
    size_t place = HashOf(key) & mask;
    while (places_[place] != kFree && keys_[places_[place]] != key) place = (place + 1) & mask;
    return place;
  }

  void Grow() {
    places_.assign(std::max<size_t>(64, 2 * places_.size()), kFree);
    for (uint32_t number = 0; number < size(); ++number) {
      size_t place = HashOf(keys_[number]) & (places_.size() - 1);
      while (places_[place] != kFree) place = (place + 1) & (places_.size() - 1);
      places_[place] = number;
    }
  }

  Vec<Key> keys_;
  Vec<uint32_t> places_;  // Open addressing, at most half full.
};

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_KEY_TABLE_H_
