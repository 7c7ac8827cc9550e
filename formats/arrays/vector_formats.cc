#include "formats/arrays/vector_formats.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "common/status.h"

namespace shardmeans {
namespace {

constexpr VectorFormat kFvecs = {"fvecs", ValueType::kFloat32, true};
constexpr VectorFormat kIvecs = {"ivecs", ValueType::kInt32, true};
constexpr VectorFormat kBvecs = {"bvecs", ValueType::kUint8, true};
constexpr std::array<VectorFormat, 7> kVectorFormats = {{kFvecs,
                                                         kIvecs,
                                                         kBvecs,
                                                         {"fbin", ValueType::kFloat32, false},
                                                         {"ibin", ValueType::kInt32, false},
                                                         {"u8bin", ValueType::kUint8, false},
                                                         {"i8bin", ValueType::kInt8, false}}};

std::optional<ValueType> IdxType(char code) {
  switch (code) {
    case 0x08:
      return ValueType::kUint8;
    case 0x09:
      return ValueType::kInt8;
    case 0x0b:
      return ValueType::kInt16;
    case 0x0c:
      return ValueType::kInt32;
    case 0x0d:
      return ValueType::kFloat32;
    case 0x0e:
      return ValueType::kFloat64;
    default:
      return std::nullopt;
  }
}

absl::StatusOr<std::string_view> PeekWhole(ByteStream& stream, int64_t bytes) {
  ASSIGN_OR_RETURN(const std::string_view header, stream.Peek(bytes));
  if (header.size() == bytes) return header;
  return BadInput(stream.name(), "is cut off in its header; copy or write the file again");
}

// Whether `sample` has at least two rows of `stride` bytes that all start with the same count.
bool RepeatsCount(std::string_view sample, size_t stride) {
  for (size_t at = stride; at + 4 <= sample.size(); at += stride) {
    if (sample.substr(at, 4) != sample.substr(0, 4)) return false;
  }
  return sample.size() >= 2 * stride;
}

// Integers of everyday size, read as float32, are subnormal or NaN.
bool LooksLikeIntegers(std::string_view row) {
  int normal = 0;
  int other = 0;
  for (size_t at = 0; at < row.size(); at += sizeof(float)) {
    const auto value = LoadValue<float>(&row[at]);
    if (value != 0) ++(std::isnormal(value) ? normal : other);
  }
  return other > normal;
}

}  // namespace

bool IsIdx(std::string_view start) {
  return start.size() >= 4 && start[0] == 0 && start[1] == 0 && IdxType(start[2]) && start[3] > 0;
}

absl::StatusOr<Layout> PeekIdxHeader(ByteStream& stream) {
  ASSIGN_OR_RETURN(std::string_view header, PeekWhole(stream, 4));
  Layout layout{.type = *IdxType(header[2]), .offset = 4 + 4 * header[3]};
  layout.big_endian = SizeOf(layout.type) > 1;
  ASSIGN_OR_RETURN(header, PeekWhole(stream, layout.offset));
  std::vector<int64_t> axes;
  for (size_t at = 4; at < header.size(); at += 4) {
    axes.push_back(__builtin_bswap32(LoadValue<uint32_t>(&header[at])));
  }
  RETURN_IF_ERROR(SetShape(stream.name(), axes, layout));
  return layout;
}

std::optional<VectorFormat> VectorFormatOf(std::string_view extension) {
  for (const VectorFormat& format : kVectorFormats) {
    if (format.extension == extension) return format;
  }
  return std::nullopt;
}

absl::StatusOr<Layout> PeekVectorHeader(ByteStream& stream, const VectorFormat& format) {
  Layout layout{.type = format.type, .counted_rows = format.counted_rows};
  ASSIGN_OR_RETURN(const std::string_view header, PeekWhole(stream, format.counted_rows ? 4 : 8));
  if (format.counted_rows) {
    layout.dimensions = LoadValue<int32_t>(header.data());
    if (layout.dimensions >= 1 && layout.dimensions <= kMaxDimensions) return layout;
    return BadInput(RowPlace(stream.name(), 0), "claims ", layout.dimensions,
                    " dimensions, where 1 to ", kMaxDimensions,
                    " are possible; the file is damaged, or its extension is wrong");
  }
  layout.offset = header.size();
  const std::array<int64_t, 2> axes = {LoadValue<uint32_t>(header.data()),
                                       LoadValue<uint32_t>(&header[4])};
  RETURN_IF_ERROR(SetShape(stream.name(), axes, layout));
  return layout;
}

absl::StatusOr<std::optional<Layout>> GuessVecsLayout(ByteStream& stream) {
  ASSIGN_OR_RETURN(std::string_view sample, stream.Peek(4));
  const int64_t count = sample.size() == 4 ? LoadValue<int32_t>(sample.data()) : 0;
  if (count < 1 || count > kMaxDimensions) return std::nullopt;
  ASSIGN_OR_RETURN(sample, stream.Peek(kChunkBytes));
  VectorFormat format = kBvecs;
  if (!RepeatsCount(sample, 4 + count)) {
    if (!RepeatsCount(sample, 4 + 4 * count)) return std::nullopt;
    format = LooksLikeIntegers(sample.substr(4, 4 * count)) ? kIvecs : kFvecs;
  }
  ASSIGN_OR_RETURN(Layout layout, PeekVectorHeader(stream, format));
  layout.notes.push_back(absl::StrCat(stream.name(), ": read as ", std::string(format.extension),
                                      ", judging by its first rows."));
  return layout;
}

}  // namespace shardmeans
