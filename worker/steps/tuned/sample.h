// The sample that finds the pivots, and searching among them.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_SAMPLE_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_SAMPLE_H_

#include <algorithm>
#include <string_view>

#include "worker/steps/tuned/state.h"

namespace shardmeans::tuned {

// Shard::State<Sample>(), until the pivots are final.
struct Sample {
  Vec<PointBlock> blocks;
};

// The pivots as targets whose ids are their indexes.
class PivotIndex {
 public:
  PivotIndex(RowFormat format, std::string_view pivots, int list_length = 1);

  int64_t count() const { return pivots_.count(); }
  RowsView rows() const { return pivots_.view(); }
  const TargetIndex& index() const { return index_; }

 private:
  Rows pivots_;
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

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_SAMPLE_H_
