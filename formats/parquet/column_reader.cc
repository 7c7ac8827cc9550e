#include "formats/parquet/column_reader.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "common/status.h"
#include "formats/parquet/metadata.h"

namespace shardmeans::parquet {
namespace {

// How many slots of lists are decoded at a time: enough to hide the calls, and within the cache.
constexpr int64_t kBatchSlots = 16 << 10;
constexpr int64_t kMaxListLength = 1 << 20;

int64_t CountLevel(std::span<const uint8_t> levels, int level) {
  // Nearly always they are all the same, which memcmp finds many times faster than a loop.
  if (std::memcmp(levels.data(), levels.data() + 1, levels.size() - 1) == 0) {
    return levels[0] == level ? levels.size() : 0;
  }
  return std::ranges::count(levels, level);
}

}  // namespace

ColumnReader::ColumnReader(const InputFile& file, const Leaf& leaf, const Chunk& chunk,
                           int64_t rows, int readers)
    : leaf_(leaf),
      pages_(file, leaf, chunk, readers),
      rows_left_(rows),
      chunk_slots_(chunk.slots),
      earlier_{.dictionary = {leaf.width}} {}

absl::Status ColumnReader::WrongRowCount() const {
  return Damaged(pages_.Place(), "the column and its row group differ in their number of rows");
}

absl::Status ColumnReader::NextDataPage() {
  if (chunk_slots_ == 0) return WrongRowCount();
  while (page_slots_ == 0) {
    ASSIGN_OR_RETURN(const Page page, pages_.Next());
    values_ = MakeValueDecoder(page.encoding, leaf_, page.values, earlier_);
    if (!values_) {
      return BadInput(pages_.Place(), "has the encoding ", page.encoding,
                      ", which is not known for its type; write the file with plain pages");
    }
    if (page.slots < 0 || page.slots > (page.is_dictionary ? page.values.size() : chunk_slots_)) {
      return pages_.DamagedPage("claims too many values");
    }
    if (page.is_dictionary) {
      earlier_.dictionary = {leaf_.width};
      if (!values_->Append(page.slots, earlier_.dictionary))
        return pages_.DamagedPage("is cut off");
      continue;
    }
    page_slots_ = page.slots;
    repetitions_ = RunDecoder(page.repetitions, std::bit_width<unsigned>(leaf_.max_repetition));
    definitions_ = RunDecoder(page.definitions, std::bit_width<unsigned>(leaf_.max_definition));
  }
  return absl::OkStatus();
}

// `count` > 0 slots of the current page.
absl::Status ColumnReader::TakeSlots(int64_t count, ColumnRows& out) {
  out.definitions.resize(out.definitions.size() + count);
  const std::span<uint8_t> levels = std::span(out.definitions).last(count);
  if ((leaf_.max_definition > 0 && !definitions_.Read(levels)) ||
      !values_->Append(CountLevel(levels, leaf_.max_definition), out.values)) {
    return pages_.DamagedPage("cannot be decoded");
  }
  page_slots_ -= count;
  chunk_slots_ -= count;
  return absl::OkStatus();
}

absl::Status ColumnReader::ReadRepetitions() {
  RETURN_IF_ERROR(NextDataPage());
  repetition_buffer_.resize(std::min(page_slots_, kBatchSlots));
  repetitions_ahead_ = repetition_buffer_;
  if (!repetitions_.Read(repetitions_ahead_)) return pages_.DamagedPage("cannot be decoded");
  return absl::OkStatus();
}

absl::Status ColumnReader::ReadLists(int64_t rows, int64_t max_slots, ColumnRows& out) {
  for (bool full = false; !full && chunk_slots_ > 0;) {
    if (repetitions_ahead_.empty()) RETURN_IF_ERROR(ReadRepetitions());
    const uint8_t* levels = repetitions_ahead_.data();
    if (out.starts.empty() && levels[0] != 0) return pages_.DamagedPage("starts within a row");
    int64_t taken = repetitions_ahead_.size();
    for (int64_t at = 0; at < taken; ++at) {
      const auto* start = static_cast<const uint8_t*>(std::memchr(levels + at, 0, taken - at));
      if (start == nullptr) break;
      at = start - levels;
      const int64_t slot = out.definitions.size() + at;
      full = out.starts.size() == rows || slot > max_slots;
      if (full) {
        taken = at;
      } else {
        out.starts.push_back(slot);
      }
    }
    if (taken > 0) RETURN_IF_ERROR(TakeSlots(taken, out));
    repetitions_ahead_ = repetitions_ahead_.subspan(taken);
    if (out.definitions.size() - out.starts.back() > kMaxListLength) {
      return BadInput(pages_.Place(), "has a list of more than ", kMaxListLength, " values");
    }
  }
  out.count = out.starts.size();
  out.starts.push_back(out.definitions.size());
  return absl::OkStatus();
}

absl::Status ColumnReader::Read(int64_t rows, int64_t max_slots, ColumnRows& out) {
  out.values.width = leaf_.width;
  out.values.bytes.clear();
  out.values.ends.clear();
  out.definitions.clear();
  out.starts.clear();
  if (leaf_.is_list()) {
    // Growing in steps would touch twice the memory.
    out.values.bytes.reserve(max_slots * leaf_.width);
    out.definitions.reserve(max_slots);
    RETURN_IF_ERROR(ReadLists(rows, max_slots, out));
  } else {
    for (out.count = 0; out.count < rows; out.count = out.definitions.size()) {
      RETURN_IF_ERROR(NextDataPage());
      RETURN_IF_ERROR(TakeSlots(std::min(rows - out.count, page_slots_), out));
    }
  }
  rows_left_ -= out.count;
  return (rows_left_ == 0) == (chunk_slots_ == 0) ? absl::OkStatus() : WrongRowCount();
}

}  // namespace shardmeans::parquet
