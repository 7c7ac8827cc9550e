// A hash table of ids, small enough to make one for each cell.
#ifndef SHARDMEANS_WORKER_STEPS_ID_TABLE_H_
#define SHARDMEANS_WORKER_STEPS_ID_TABLE_H_

#include <cstdint>

#include "common/memory.h"
#include "common/neighbors.h"

namespace shardmeans {

// Numbers ids 0, 1, 2 ... in the order in which they are first added.
class IdTable {
 public:
  uint32_t Add(uint32_t id);
  uint32_t Find(uint32_t id) const { return numbers_[BucketOf(id)]; }  // kNoId if it was not added.
  Vec<uint32_t>& ids() { return ids_; }
  const Vec<uint32_t>& ids() const { return ids_; }

 private:
  // Multiplicative hashing, and linear probing in a table that is at most half full.
  size_t BucketOf(uint32_t id) const {
    size_t bucket = (id * uint64_t{0x9e3779b97f4a7c15}) >> shift_;
    while (numbers_[bucket] != kNoId && ids_[numbers_[bucket]] != id) {
      bucket = (bucket + 1) & (numbers_.size() - 1);
    }
    return bucket;
  }

  Vec<uint32_t> ids_;
  Vec<uint32_t> numbers_ = Vec<uint32_t>(64, kNoId);
  int shift_ = 64 - 6;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_STEPS_ID_TABLE_H_
