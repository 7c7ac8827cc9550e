// Dense row-major matrices of float32 or float64. The type is chosen at run time, once for a job,
// so only the kernels are written for both.
#ifndef SHARDMEANS_COMMON_ROWS_H_
#define SHARDMEANS_COMMON_ROWS_H_

#include <cstdint>
#include <cstring>
#include <string_view>

#include "common/memory.h"

namespace shardmeans {

// Each value is the size of one number in bytes.
enum class Precision : int { kFloat32 = 4, kFloat64 = 8 };

// Rows are read, widened and described in blocks of about this size, which stay in the cache.
inline constexpr int64_t kBlockBytes = 256 * kKiB;

// What one row is.
struct RowFormat {
  int dimensions = 0;
  Precision precision = Precision::kFloat32;

  int64_t bytes() const { return int64_t{dimensions} * static_cast<int>(precision); }
  bool wide() const { return precision == Precision::kFloat64; }

  double Get(const char* row, int column) const;
  void Set(char* row, int column, double value) const;  // Rounds to the precision.
};

// Rows that someone else owns, side by side without padding.
struct RowsView {
  RowFormat format;
  const char* data = nullptr;
  int64_t count = 0;

  const char* operator[](int64_t row) const { return data + row * format.bytes(); }
  RowsView Slice(int64_t first, int64_t rows) const { return {format, (*this)[first], rows}; }
  std::string_view bytes() const { return {data, static_cast<size_t>(count * format.bytes())}; }
};

// Rows in counted memory. New rows are uninitialized.
class Rows {
 public:
  Rows() = default;
  explicit Rows(RowFormat format, int64_t count = 0) : format_(format) { Resize(count); }
  // A copy of whole rows held as bytes.
  Rows(RowFormat format, std::string_view bytes);

  RowFormat format() const { return format_; }
  int64_t count() const { return count_; }
  char* operator[](int64_t row) { return buffer_.data() + row * format_.bytes(); }
  const char* operator[](int64_t row) const { return buffer_.data() + row * format_.bytes(); }
  RowsView view() const { return {format_, buffer_.data(), count_}; }
  Rows Clone() const { return {format_, view().bytes()}; }

  void Reserve(int64_t capacity);
  void Resize(int64_t count);
  void Assign(int64_t row, const char* from) { std::memmove((*this)[row], from, format_.bytes()); }
  void Append(const char* row);

 private:
  RowFormat format_;
  int64_t count_ = 0;
  int64_t capacity_ = 0;
  Buffer buffer_;
};

inline double RowFormat::Get(const char* row, int column) const {
  double as_double = 0;
  float as_float = 0;
  if (wide()) {
    std::memcpy(&as_double, row + column * sizeof(double), sizeof(double));
    return as_double;
  }
  std::memcpy(&as_float, row + column * sizeof(float), sizeof(float));
  return as_float;
}

inline void RowFormat::Set(char* row, int column, double value) const {
  if (wide()) {
    std::memcpy(row + column * sizeof(double), &value, sizeof(double));
  } else {
    const auto rounded = static_cast<float>(value);
    std::memcpy(row + column * sizeof(float), &rounded, sizeof(float));
  }
}

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_ROWS_H_
