#include "formats/layout.h"

#include <algorithm>
#include <cstring>

#include "absl/strings/cord.h"
#include "absl/strings/str_join.h"
#include "formats/input_file.h"

namespace shardmeans {
namespace {

// Keeps every offset far from overflow.
constexpr int64_t kMaxArrayBytes = int64_t{1} << 56;
constexpr char kNoRowsMark[] = "shardmeans/no-rows";

template <int kBytes>
void CopyReversed(const char* from, int64_t count, char* to) {
  for (int64_t i = 0; i < count * kBytes; i += kBytes) {
    std::reverse_copy(from + i, from + i + kBytes, to + i);
  }
}

void DecodeLongDoubles(const char* from, int64_t count, bool big_endian, char* to) {
  for (int64_t i = 0; i < count; ++i, from += sizeof(long double)) {
    char reversed[sizeof(long double)];
    if (big_endian) CopyReversed<sizeof(long double)>(from, 1, reversed);
    const auto value = static_cast<double>(LoadValue<long double>(big_endian ? reversed : from));
    std::memcpy(to + i * sizeof(double), &value, sizeof(double));
  }
}

void DecodeValues(const Layout& layout, const char* from, int64_t count, char* to) {
  const int size = SizeOf(layout.type);
  if (layout.long_double) {
    DecodeLongDoubles(from, count, layout.big_endian, to);
  } else if (!layout.big_endian || size == 1) {
    std::memcpy(to, from, count * size);
  } else {
    (size == 2 ? CopyReversed<2> : size == 4 ? CopyReversed<4> : CopyReversed<8>)(from, count, to);
  }
}

}  // namespace

bool IsFloatingPoint(ValueType type) {
  return type == ValueType::kFloat16 || type == ValueType::kBfloat16 ||
         type == ValueType::kFloat32 || type == ValueType::kFloat64;
}

ValueType CommonType(ValueType a, ValueType b) {
  return a == b ? a : ValueTypeOf(std::max(PrecisionOf(a), PrecisionOf(b)));
}

absl::Status SetShape(const std::string& name, std::span<const int64_t> axes, Layout& layout) {
  if (axes.empty()) {
    return BadInput(name, "holds a scalar, not an array; save one row for each point");
  }
  const std::string shape = absl::StrCat("(", absl::StrJoin(axes, ", "), ")");
  const int64_t shortest = *std::min_element(axes.begin(), axes.end());
  if (shortest < 0) return BadInput(name, "the header is damaged: it gives the shape ", shape);
  layout.axes = axes.size();
  if (axes[0] == 0) {
    layout.rows = 0;
    layout.dimensions = layout.parts;
    return absl::OkStatus();
  }
  if (shortest == 0) return BadInput(name, "the array is empty: its shape is ", shape);
  int64_t dimensions = layout.parts;
  for (const int64_t axis : axes.subspan(1)) {
    if (axis > kMaxDimensions / dimensions) {
      return BadInput(name, "the shape ", shape, " gives a point more than the limit of ",
                      kMaxDimensions, " dimensions; the first axis must count the points");
    }
    dimensions *= axis;
  }
  layout.dimensions = dimensions;
  if (axes[0] > kMaxArrayBytes / layout.stride()) {
    return BadInput(name, "the header claims the shape ", shape,
                    ", which is too large for any file; the file is damaged");
  }
  layout.rows = axes[0];
  return absl::OkStatus();
}

absl::Status FitToSize(const std::string& name, int64_t file_bytes, Layout& layout) {
  const int64_t data_bytes = file_bytes - layout.offset;
  const int64_t rows = layout.rows.value_or((data_bytes + layout.stride() - 1) / layout.stride());
  if (data_bytes < rows * layout.stride()) {
    return CutOff(name, layout, std::max<int64_t>(0, data_bytes));
  }
  if (data_bytes > rows * layout.stride() && !layout.shares_file) {
    return TrailingBytes(name, layout);
  }
  layout.rows = rows;
  return absl::OkStatus();
}

absl::Status DecodeRows(const std::string& name, const Layout& layout, int64_t first, int64_t count,
                        const char* stored, char* out) {
  if (!layout.counted_rows) {
    DecodeValues(layout, stored, count * layout.dimensions, out);
    return absl::OkStatus();
  }
  for (int64_t i = 0; i < count; ++i, stored += layout.stride(), out += layout.row_bytes()) {
    if (const auto values = LoadValue<int32_t>(stored); values != layout.dimensions) {
      return BadInput(RowPlace(name, first + i), "has ", values, " values, but the first row has ",
                      layout.dimensions, "; the file is ragged, or its extension is wrong");
    }
    DecodeValues(layout, stored + sizeof(int32_t), layout.dimensions, out);
  }
  return absl::OkStatus();
}

absl::Status CutOff(const std::string& name, const Layout& layout, int64_t data_bytes) {
  const std::string where = layout.fortran_axes.empty()
                                ? absl::StrCat("in row ", data_bytes / layout.stride() + 1)
                                : absl::StrCat("after ", data_bytes, " bytes of data");
  if (!layout.rows) {
    return BadInput(name, "is cut off ", where, ", or its rows do not all have ", layout.dimensions,
                    " values; copy or write the file again");
  }
  return BadInput(name, "is cut off ", where, ": its header promises ", *layout.rows, " rows of ",
                  layout.dimensions, " values; copy or write the file again");
}

absl::Status TrailingBytes(const std::string& name, const Layout& layout) {
  return BadInput(name, "goes on after the ", layout.rows.value_or(0), " rows of ",
                  layout.dimensions, " values that its header promises; save one array to a file, ",
                  "and pass several files to join them");
}

absl::Status TooLarge(const std::string& name, int64_t max_bytes) {
  return BadInput(name, "too large: the limit for one dataset is ", max_bytes, " bytes");
}

absl::Status NoRows(const std::string& place, const std::string& what) {
  absl::Status status = BadInput(place, what);
  status.SetPayload(kNoRowsMark, {});
  return status;
}

bool HasNoRows(const absl::Status& status) { return status.GetPayload(kNoRowsMark).has_value(); }

absl::Status CheckRowRange(const std::string& name, int64_t first, int64_t count, int64_t rows) {
  if (first >= 0 && count >= 0 && first <= rows - count) return absl::OkStatus();
  return absl::OutOfRangeError(
      absl::StrCat(name, ": has ", rows, " rows, so none to read ", count, " from ", first));
}

std::string InexactNote(const std::string& place) {
  return absl::StrCat(place, ": integers beyond 2^53, the first of them here, are rounded to the ",
                      "nearest float64; subtract an offset to keep their last digits.");
}

std::string RowPlace(const std::string& name, int64_t row) {
  return absl::StrCat(name, ": row ", row + 1);
}

}  // namespace shardmeans
