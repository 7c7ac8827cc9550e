// Disjoint sets of small numbers.
#ifndef SHARDMEANS_COMMON_REGIONS_H_
#define SHARDMEANS_COMMON_REGIONS_H_

#include <algorithm>
#include <cstdint>
#include <numeric>

#include "common/memory.h"

namespace shardmeans {

// Each of 0 to `count` - 1 starts in a region of its own.
class Regions {
 public:
  explicit Regions(size_t count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  // The least number of its region.
  uint32_t Find(uint32_t member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  void Unite(uint32_t a, uint32_t b) {
    a = Find(a);
    b = Find(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

 private:
  Vec<uint32_t> parents_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_REGIONS_H_
