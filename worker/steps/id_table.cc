#include "worker/steps/id_table.h"

namespace shardmeans {

uint32_t IdTable::Add(uint32_t id) {
  const size_t bucket = BucketOf(id);
  if (numbers_[bucket] != kNoId) return numbers_[bucket];
  const auto number = static_cast<uint32_t>(ids_.size());
  numbers_[bucket] = number;
  ids_.push_back(id);
  if (2 * ids_.size() > numbers_.size()) {
    numbers_.assign(2 * numbers_.size(), kNoId);
    --shift_;
    for (uint32_t i = 0; i < ids_.size(); ++i) numbers_[BucketOf(ids_[i])] = i;
  }
  return number;
}

}  // namespace shardmeans
