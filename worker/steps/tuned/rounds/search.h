// Searching among rows that have no ids of their own, and in a way that an abort can interrupt.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_SEARCH_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_SEARCH_H_

#include <algorithm>

#include "worker/kernels/search.h"
#include "worker/runtime/shard.h"

namespace shardmeans::tuned {

// Targets whose ids are their indexes.
Vec<Target> NumberedTargets(RowsView rows);

// The pivots as such targets. They must outlive the index.
class PivotIndex {
 public:
  explicit PivotIndex(RowsView pivots, int list_length = 1);
  const TargetIndex& index() const { return index_; }

 private:
  Rows origin_;
  TargetIndex index_;
};

// A search that notices an aborted attempt, however many queries there are.
template <typename Entry>
void SearchInParts(const Shard& shard, const TargetIndex& index, RowsView queries, int length,
                   Entry* lists) {
  constexpr int64_t kPart = 4096;
  for (int64_t first = 0; first < queries.count; first += kPart) {
    shard.CheckAborted();
    index.Search(queries.Slice(first, std::min(kPart, queries.count - first)), length,
                 lists + first * length);
  }
}

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_SEARCH_H_
