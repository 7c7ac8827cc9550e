// A distributed sample sort with a prefix sum, which tells each key its position among the
// distinct keys of all workers.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_SORT_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_SORT_H_

#include <compare>
#include <cstdint>

#include "common/memory.h"

namespace shardmeans::paper {

struct SortKey {
  double value = 0;
  int64_t tie = 0;

  friend auto operator<=>(const SortKey&, const SortKey&) = default;
};

// Shard::State<Sorting>(). A step adds keys; the coordinator's SortKeys finds their positions.
class Sorting {
 public:
  // Equal keys take room only once.
  void Add(SortKey key);
  // Of a key that this worker added.
  int64_t PositionOf(SortKey key) const;

 private:
  friend struct SortRounds;

  // A key that some worker sent here, and where its position is to go.
  struct Guest {
    SortKey key;
    int32_t worker;
    uint32_t index;
  };

  void Compact();

  Vec<SortKey> keys_;
  Vec<int64_t> positions_;
  Vec<Guest> guests_;
  double widest_step_ = 1;
};

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_SORT_H_
