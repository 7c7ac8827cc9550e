// Random access to a table of numbers, wherever it is stored.
#ifndef SHARDMEANS_COMMON_ROW_SOURCE_H_
#define SHARDMEANS_COMMON_ROW_SOURCE_H_

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "common/rows.h"

namespace shardmeans {

struct TableShape {
  int64_t rows = 0;
  // The precision is the narrower one that holds every value of the stored type.
  RowFormat format;
};

// Thread-safe. Values are passed on unchecked: a missing value is a NaN.
class RowSource {
 public:
  virtual ~RowSource() = default;

  virtual TableShape shape() const = 0;

  // Writes rows [first, first + count) to `out`, converted to `precision`.
  virtual absl::Status Read(int64_t first, int64_t count, Precision precision, char* out) const = 0;

  // The same for any rows, in the order given.
  virtual absl::Status Gather(std::span<const int64_t> rows, Precision precision, char* out) const {
    const int64_t bytes = RowFormat{shape().format.dimensions, precision}.bytes();
    for (const int64_t row : rows) {
      if (absl::Status read = Read(row, 1, precision, out); !read.ok()) return read;
      out += bytes;
    }
    return absl::OkStatus();
  }
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_ROW_SOURCE_H_
