// Assembles the rows of one column from its pages.
#ifndef SHARDMEANS_FORMATS_PARQUET_COLUMN_READER_H_
#define SHARDMEANS_FORMATS_PARQUET_COLUMN_READER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "formats/parquet/encodings.h"
#include "formats/parquet/packed_integers.h"
#include "formats/parquet/page_reader.h"

namespace shardmeans::parquet {

// Consecutive rows of a column. A row that is not a list is one slot; see Leaf.
struct ColumnRows {
  int64_t count = 0;
  PlainValues values;                // Of the slots that have one.
  std::vector<uint8_t> definitions;  // Of every slot.
  std::vector<int64_t> starts;       // Of lists: each row's first slot, and then the end.

  bool has_nulls() const { return values.size() < definitions.size(); }
  int64_t start(int64_t row) const { return starts.empty() ? row : starts[row]; }
  std::span<const uint8_t> slots(int64_t row) const {
    return std::span(definitions).subspan(start(row), start(row + 1) - start(row));
  }
};

class ColumnReader {
 public:
  // Reads a chunk of `rows` rows. The other arguments are those of PageReader.
  ColumnReader(const InputFile& file, const Leaf& leaf, const Chunk& chunk, int64_t rows,
               int readers);
  ColumnReader(const ColumnReader&) = delete;

  // Replaces `out` with the next `rows` rows, which the chunk has by its own account. So that long
  // lists cannot exhaust memory, it stops early after a row that takes it past `max_slots`.
  absl::Status Read(int64_t rows, int64_t max_slots, ColumnRows& out);

 private:
  absl::Status NextDataPage();
  absl::Status TakeSlots(int64_t count, ColumnRows& out);
  absl::Status ReadRepetitions();
  absl::Status ReadLists(int64_t rows, int64_t max_slots, ColumnRows& out);
  absl::Status WrongRowCount() const;

  const Leaf& leaf_;
  PageReader pages_;
  int64_t rows_left_;
  int64_t chunk_slots_;     // Not yet taken, as are
  int64_t page_slots_ = 0;  // those of this page.
  EarlierPages earlier_;
  RunDecoder repetitions_;
  RunDecoder definitions_;
  std::unique_ptr<ValueDecoder> values_;
  // Repetition levels are decoded ahead, since a row ends only where the next one starts.
  std::vector<uint8_t> repetition_buffer_;
  std::span<uint8_t> repetitions_ahead_;
};

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_COLUMN_READER_H_
