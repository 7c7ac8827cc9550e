#include "worker/steps/tuned/state/held_rows.h"

#include <algorithm>

#include "worker/kernels/arithmetic.h"

namespace shardmeans::tuned {
namespace {

// Rows in the job's format need no room, so their blocks only bound the time between two checks for
// an abort.
constexpr int64_t kWideBlockRows = 4096;

}  // namespace

HeldRows::HeldRows(RowFormat format, int64_t count, const Input* narrow)
    : format_(format),
      count_(count),
      narrow_(narrow),
      type_(narrow == nullptr ? ValueTypeOf(format.precision) : narrow->points->shape().type),
      row_bytes_(int64_t{format.dimensions} * SizeOf(type_)),
      buffer_(count * row_bytes_) {}

HeldRows HeldRows::Absent(int64_t count) {
  HeldRows rows;
  rows.count_ = count;
  return rows;
}

void HeldRows::ForEachBlock(int64_t begin, int64_t end, Rows& room,
                            absl::FunctionRef<void(int64_t, RowsView)> visit) const {
  const int64_t block_rows = narrow() ? BlockRows(format_) : kWideBlockRows;
  for (int64_t first = begin; first < end; first += block_rows) {
    const int64_t count = std::min(block_rows, end - first);
    if (narrow()) {
      MakeRoom(count, room);
      Widen(first, count, room[0]);
    }
    visit(first, narrow() ? room.view().Slice(0, count) : view().Slice(first, count));
  }
}

void HeldRows::WidenInto(HeldRows& wide) const {
  if (!narrow()) {
    std::memcpy(wide[0], (*this)[0], count_ * row_bytes_);
    return;
  }
  // In blocks, so that the rows are scaled while they are in the cache.
  const int64_t block_rows = BlockRows(format_);
  for (int64_t first = 0; first < count_; first += block_rows) {
    Widen(first, std::min(block_rows, count_ - first), wide[first]);
  }
}

void HeldRows::Widen(int64_t first, int64_t count, char* out) const {
  WidenRows(type_, (*this)[first], count, format_, out);
  narrow_->ScaleRows(out, count);
}

// Picked rows mostly come in runs, since the points of a tile lie side by side.
void HeldRows::WidenPicked(std::span<const uint32_t> indexes, Rows& room) const {
  MakeRoom(std::ssize(indexes), room);
  for (size_t begin = 0, end = 0; begin < indexes.size(); begin = end) {
    while (++end < indexes.size() && indexes[end] == indexes[end - 1] + 1) {
    }
    Widen(indexes[begin], static_cast<int64_t>(end - begin), room[static_cast<int64_t>(begin)]);
  }
}

void HeldRows::MakeRoom(int64_t count, Rows& room) const {
  if (room.count() >= count) return;
  room = Rows();
  room = Rows(format_, count);
}

}  // namespace shardmeans::tuned
