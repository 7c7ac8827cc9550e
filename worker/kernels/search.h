// Nearest-neighbor search of many queries among a block of targets.
//
// A search is exact: it ranks targets by SquaredDistance (arithmetic.h), ties going to the lower
// id. Products, of float32 or of bytes, only rule targets out, with their rounding error allowed
// for. Lists are running ones, so that targets may come in any blocks and any order with the same
// result. A target that is already in a list is not entered again; an id must always name the same
// row.
#ifndef SHARDMEANS_WORKER_KERNELS_SEARCH_H_
#define SHARDMEANS_WORKER_KERNELS_SEARCH_H_

#include <bit>
#include <cmath>
#include <compare>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>

#include "common/rows.h"

namespace shardmeans {

inline constexpr uint32_t kNoId = std::numeric_limits<uint32_t>::max();

// An entry of a short list. The default is an empty place.
struct Neighbor {
  double squared = std::numeric_limits<double>::infinity();
  uint32_t id = kNoId;

  friend bool operator<(const Neighbor& a, const Neighbor& b) {
    return a.squared < b.squared || (a.squared == b.squared && a.id < b.id);
  }
};

// An entry of a long list, in half the space: the squared distance is rounded down to 21 bits of
// mantissa, with the whole range of a double, and it is that value which is ranked.
class PackedNeighbor {
 public:
  PackedNeighbor() = default;  // An empty place.
  PackedNeighbor(double squared, uint32_t id)
      : key_((std::bit_cast<uint64_t>(squared) >> 31 << 32) | id) {}

  bool empty() const { return id() == kNoId; }
  double squared() const { return std::bit_cast<double>(key_ >> 32 << 31); }
  // The largest value that rounds down to squared().
  double squared_at_most() const {
    return std::isinf(squared()) ? squared() : std::bit_cast<double>(key_ >> 1 | 0x7fffffff);
  }
  uint32_t id() const { return static_cast<uint32_t>(key_); }
  auto operator<=>(const PackedNeighbor&) const = default;

 private:
  uint64_t key_ = (uint64_t{0x7ff} << 53) | kNoId;  // Infinitely far.
};

// A row, wherever it lies in counted memory, and its id.
struct Target {
  const char* row;
  uint32_t id;
};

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
