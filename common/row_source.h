// Random access to a table of numbers, wherever it is stored.
#ifndef SHARDMEANS_COMMON_ROW_SOURCE_H_
#define SHARDMEANS_COMMON_ROW_SOURCE_H_

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "common/rows.h"
#include "common/value_type.h"

namespace shardmeans {

struct TableShape {
  static TableShape Of(int64_t rows, int dimensions, ValueType type) {
    return {rows, {dimensions, PrecisionOf(type)}, type};
  }

  int64_t rows = 0;
  // The precision is the narrower one that holds every value of the stored type.
  RowFormat format;
  ValueType type = ValueTypeOf(format.precision);  // As stored.

  int64_t stored_row_bytes() const { return int64_t{format.dimensions} * SizeOf(type); }
};

// Thread-safe. Values are passed on unchecked: a missing value is a NaN.
class RowSource {
 public:
  virtual ~RowSource() = default;

  virtual TableShape shape() const = 0;

  // Whether reading costs much more than a copy, because rows are decoded or cross a network. A
  // worker then reads its rows once, in order, and keeps them.
  virtual bool slow() const { return false; }
  // Whether all rows seem to be in this machine's memory, so that any of them is quick to read.
  virtual bool Cached() const { return false; }

  // Writes rows [first, first + count) to `out` in the stored type, side by side.
  virtual absl::Status ReadStored(int64_t first, int64_t count, char* out) const = 0;
  // The same for any rows, in the order given.
  virtual absl::Status GatherStored(std::span<const int64_t> rows, char* out) const;

  // These two convert the values to `precision`.
  absl::Status Read(int64_t first, int64_t count, Precision precision, char* out) const;
  absl::Status Gather(std::span<const int64_t> rows, Precision precision, char* out) const;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_ROW_SOURCE_H_
