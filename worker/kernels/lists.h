// One query's running list, as the searches see it. Both kinds have the same three operations:
// Worst() is the largest squared distance that could still enter, Consider() takes a target in if
// it is near enough, and Flush() completes what was considered.
#ifndef SHARDMEANS_WORKER_KERNELS_LISTS_H_
#define SHARDMEANS_WORKER_KERNELS_LISTS_H_

#include <bit>
#include <cstdint>

#include "common/memory.h"
#include "worker/kernels/search.h"

namespace shardmeans {

// Lists of one or two, which take each target in at once.
class ShortList {
 public:
  ShortList(Neighbor* lists, int length) : lists_(lists), list_(lists), length_(length) {}

  int length() const { return length_; }
  void MoveTo(int64_t query) { list_ = lists_ + query * length_; }
  double Worst() const { return list_[length_ - 1].squared; }

  void Consider(double squared, uint32_t id) {
    const Neighbor entry{squared, id};
    Neighbor& last = list_[length_ - 1];
    if (!(entry < last) || id == last.id || id == list_[0].id) return;
    const bool nearest = entry < list_[0];
    last = list_[0];
    (nearest ? list_[0] : last) = entry;
  }
  void Flush() {}

 private:
  Neighbor* lists_;
  Neighbor* list_;
  int length_;
};

// Lists of any length, which gather new entries and merge them in sorted batches.
class LongList {
 public:
  LongList(PackedNeighbor* lists, int length)
      : lists_(lists),
        list_(lists),
        length_(length),
        entries_(Capacity(length)),
        displaced_(length) {}

  static int64_t BytesFor(int length) { return (Capacity(length) + length) * sizeof(uint64_t); }

  int length() const { return length_; }
  void MoveTo(int64_t query) { list_ = lists_ + query * length_; }  // Only after Flush().
  double Worst() const { return list_[length_ - 1].squared_at_most(); }

  void Consider(double squared, uint32_t id) {
    const auto key = std::bit_cast<uint64_t>(PackedNeighbor(squared, id));
    entries_[pending_] = key;
    pending_ += key < std::bit_cast<uint64_t>(list_[length_ - 1]) ? 1 : 0;
    if (pending_ == Capacity(length_)) Flush();
  }
  void Flush();

 private:
  static int64_t Capacity(int length) { return 2 * int64_t{length}; }

  PackedNeighbor* lists_;
  PackedNeighbor* list_;
  int length_;
  int pending_ = 0;
  Vec<uint64_t> entries_;
  Vec<PackedNeighbor> displaced_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_LISTS_H_
