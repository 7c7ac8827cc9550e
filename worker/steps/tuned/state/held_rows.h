// The coordinates of a set of points, as a worker holds them.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_HELD_ROWS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_HELD_ROWS_H_

#include <span>

#include "worker/steps/input.h"

namespace shardmeans::tuned {

// Rows in the job's format, or narrow ones: in the input's own type and units, at a half or a
// quarter of the size. Those are widened a block at a time, to the same bytes as Input::Read gives,
// so no result depends on which way rows are held.
class HeldRows {
 public:
  HeldRows() = default;
  // Uninitialized rows. With `narrow`, which must outlive them, they are of that input's type.
  HeldRows(RowFormat format, int64_t count, const Input* narrow = nullptr);
  // Rows that can only be counted.
  static HeldRows Absent(int64_t count);

  RowFormat format() const { return format_; }  // The job's.
  int64_t count() const { return count_; }
  void Recount(int64_t count) { count_ = count; }  // To at most what they were made with.
  bool narrow() const { return narrow_ != nullptr; }

  // The rows as they are held.
  int64_t row_bytes() const { return row_bytes_; }
  char* operator[](int64_t row) { return buffer_.data() + row * row_bytes_; }
  const char* operator[](int64_t row) const { return buffer_.data() + row * row_bytes_; }
  void Assign(int64_t row, const char* from) { std::memcpy((*this)[row], from, row_bytes_); }
  RowsView view() const { return {format_, buffer_.data(), count_}; }  // Unless they are narrow.

  // Calls visit(first, rows) for blocks, in the job's format, that cover [begin, end). Narrow rows
  // pass through `room`, which a caller keeps from call to call.
  void ForEachBlock(int64_t begin, int64_t end, Rows& room,
                    absl::FunctionRef<void(int64_t, RowsView)> visit) const;

  // Calls take(j, row) with row indexes[j] in the job's format, for each j. The rows last until the
  // next use of `room`.
  template <typename Take>
  void Pick(std::span<const uint32_t> indexes, Rows& room, Take take) const {
    if (narrow()) WidenPicked(indexes, room);
    for (size_t j = 0; j < indexes.size(); ++j) {
      take(j, narrow() ? static_cast<const char*>(room[j]) : (*this)[indexes[j]]);
    }
  }

  // Copies all rows, in the job's format, to as many of `wide`.
  void WidenInto(HeldRows& wide) const;

 private:
  void Widen(int64_t first, int64_t count, char* out) const;
  void WidenPicked(std::span<const uint32_t> indexes, Rows& room) const;
  void MakeRoom(int64_t count, Rows& room) const;

  RowFormat format_;
  int64_t count_ = 0;
  const Input* narrow_ = nullptr;
  ValueType type_ = ValueType::kFloat32;
  int64_t row_bytes_ = 0;
  Buffer buffer_;
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_HELD_ROWS_H_
