// Searching among rows that have no ids of their own, and in a way that an abort can interrupt.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_SEARCH_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_SEARCH_H_

#include "worker/kernels/search.h"
#include "worker/runtime/ranges.h"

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

// A search that free threads join, and that notices an aborted attempt.
template <typename Entry>
void SearchInParts(const Shard& shard, const TargetIndex& index, RowsView queries, int length,
                   Entry* lists) {
  ForEachRange(shard, queries.count, kQueryRange, [&](int64_t begin, int64_t end) {
    index.Search(queries.Slice(begin, end - begin), length, lists + begin * length);
  });
}

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_SEARCH_H_
