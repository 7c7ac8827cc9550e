// Where the values of a binary file lie. Every binary format is a header that gives a Layout.
#ifndef SHARDMEANS_FORMATS_LAYOUT_H_
#define SHARDMEANS_FORMATS_LAYOUT_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/value_type.h"

namespace shardmeans {

inline constexpr int kMaxDimensions = 65536;
// How much is read and converted at a time: enough to hide system calls, and within the cache.
inline constexpr int64_t kChunkBytes = 1 << 20;

// A value of which every byte is this is NaN, in each floating-point type.
inline constexpr char kNanByte = '\xff';

bool IsFloatingPoint(ValueType type);
// The type itself if they are the same, and else a floating-point type that holds both.
ValueType CommonType(ValueType a, ValueType b);

struct Layout {
  ValueType type = ValueType::kFloat32;
  std::optional<int64_t> rows;  // Unknown in a stream whose format does not state it.
  int dimensions = 0;
  int axes = 2;
  int64_t offset = 0;        // Of the first row.
  bool shares_file = false;  // Other arrays may follow.
  bool big_endian = false;
  bool counted_rows = false;  // Each row starts with its number of values, as an int32.
  bool long_double = false;   // Stored as the machine's long double; `type` is float64.
  int parts = 1;              // Values in one element: 2 for a complex number.
  // The axes after the first, if the first varies fastest in the file. Empty for C order.
  std::vector<int64_t> fortran_axes;
  std::vector<std::string> notes;

  int stored_value_bytes() const { return long_double ? sizeof(long double) : SizeOf(type); }
  int64_t row_bytes() const { return int64_t{dimensions} * SizeOf(type); }
  int64_t stride() const {
    return int64_t{dimensions} * stored_value_bytes() + (counted_rows ? sizeof(int32_t) : 0);
  }
  // Whether stored rows need no decoding.
  bool plain() const { return !big_endian && !counted_rows && !long_double; }
};

// Sets the rows and dimensions from an array's axes, once the type is set. Refuses an array whose
// rows are empty or too wide, or that is larger than any file.
absl::Status SetShape(const std::string& name, std::span<const int64_t> axes, Layout& layout);

// Checks the layout against the size of its file, and counts the rows if the header does not.
absl::Status FitToSize(const std::string& name, int64_t file_bytes, Layout& layout);

// Turns `count` stored rows, the first of which is row `first`, into little-endian values.
absl::Status DecodeRows(const std::string& name, const Layout& layout, int64_t first, int64_t count,
                        const char* stored, char* out);

// The errors for rows that end after `data_bytes`, for bytes after the last row, and for an input
// above the caller's limit.
absl::Status CutOff(const std::string& name, const Layout& layout, int64_t data_bytes);
absl::Status TrailingBytes(const std::string& name, const Layout& layout);
absl::Status TooLarge(const std::string& name, int64_t max_bytes);

// The error for a file that is sound but holds no row, such as a header alone. Alone it is bad
// input like any other, but a dataset of several files passes over it.
absl::Status NoRows(const std::string& place, const std::string& what);
bool HasNoRows(const absl::Status& status);

// OUT_OF_RANGE unless a table of `rows` has `count` of them from `first`.
absl::Status CheckRowRange(const std::string& name, int64_t first, int64_t count, int64_t rows);

// The note for a place that holds an integer which float64 rounds.
std::string InexactNote(const std::string& place);
// "<name>: row <number from 1>".
std::string RowPlace(const std::string& name, int64_t row);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_LAYOUT_H_
