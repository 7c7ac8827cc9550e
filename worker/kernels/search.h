// Nearest-neighbor search of many queries among a block of targets.
//
// A search is exact: it ranks targets by SquaredDistance (arithmetic.h), ties going to the lower
// id. Products, of float32 or of bytes, only rule targets out, with their rounding error allowed
// for. Lists are running ones, so that targets may come in any blocks and any order with the same
// result. A target that is already in a list is not entered again; an id must always name the same
// row.
#ifndef SHARDMEANS_WORKER_KERNELS_SEARCH_H_
#define SHARDMEANS_WORKER_KERNELS_SEARCH_H_

#include <cstdint>
#include <memory>
#include <span>

#include "common/neighbors.h"
#include "common/rows.h"

namespace shardmeans {

// Targets prepared for searching. Searches are thread-safe.
class TargetIndex {
 public:
  // `origin` is a row near the queries: the nearer, the faster the search. It and the targets'
  // rows must outlive the index. `list_length` is a hint of how long the lists will be.
  TargetIndex(RowFormat format, std::span<const Target> targets, const char* origin,
              int list_length = 1);
  ~TargetIndex();

  // Merges the targets into each query's list: `length` entries side by side, nearest first.
  void Search(RowsView queries, int length, Neighbor* lists) const;  // `length` is 1 or 2.
  void Search(RowsView queries, int length, PackedNeighbor* lists) const;

  // At most this much counted memory is held by an index and one search of it.
  static int64_t BytesFor(RowFormat format, int64_t targets, int list_length);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

// Merges a few targets into each query's one nearest, with nothing to prepare. Here a distance is
// a sum of squared differences in the rows' own precision, or SquaredDistance where that would
// overflow or underflow. It depends on the two rows alone.
void SearchFew(RowsView queries, std::span<const Target> targets, Neighbor* nearest);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_SEARCH_H_
