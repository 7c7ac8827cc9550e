#include "formats/parquet/values.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "formats/layout.h"
#include "formats/parquet/metadata_types.h"

namespace shardmeans::parquet {
namespace {

constexpr size_t kMaxDecimalBytes = 32;
constexpr int64_t kMicrosPerSecond = 1000000;

template <typename T>
void AppendRaw(T value, std::string& out) {
  out.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

// A decimal's integer in two's complement, the highest byte first.
std::string UnscaledBytes(const Leaf& leaf, std::string_view stored) {
  if (leaf.physical == Type::INT32 || leaf.physical == Type::INT64) {
    return {stored.rbegin(), stored.rend()};
  }
  return std::string(stored);
}

// "NaN" for a value that is too long to be a decimal.
std::string DecimalText(const Leaf& leaf, std::string_view stored) {
  if (stored.size() > kMaxDecimalBytes) return "NaN";
  std::string bytes = UnscaledBytes(leaf, stored);
  const bool negative = !bytes.empty() && (bytes[0] & 0x80) != 0;
  if (negative) {
    int carry = 1;
    for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte, carry >>= 8) {
      carry += static_cast<uint8_t>(~*byte);
      *byte = static_cast<char>(carry);
    }
  }
  std::string text;  // Backward.
  for (int digits = 0; !bytes.empty() || digits <= leaf.scale; ++digits) {
    int remainder = 0;
    for (char& byte : bytes) {
      const int part = remainder << 8 | static_cast<uint8_t>(byte);
      byte = static_cast<char>(part / 10);
      remainder = part % 10;
    }
    bytes.erase(0, bytes.find_first_not_of('\0'));
    if (digits > 0 && digits == leaf.scale) text += '.';
    text += static_cast<char>('0' + remainder);
  }
  if (negative) text += '-';
  return {text.rbegin(), text.rend()};
}

double DecimalNumber(const Leaf& leaf, std::string_view stored) {
  // Where float64 holds both the integer and the power of ten, one division rounds correctly.
  constexpr int kMaxExactScale = 22;
  if (leaf.scale <= kMaxExactScale &&
      (leaf.physical == Type::INT32 || leaf.physical == Type::INT64)) {
    const int64_t units =
        leaf.width == 4 ? LoadValue<int32_t>(stored.data()) : LoadValue<int64_t>(stored.data());
    double power = 1;
    for (int i = 0; i < leaf.scale; ++i) power *= 10;
    if (std::abs(static_cast<double>(units)) < 0x1p53) return units / power;
  }
  const std::string text = DecimalText(leaf, stored);
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

// In microseconds, as Spark counts, since nanoseconds would end in the year 2262.
uint64_t Int96Micros(std::string_view stored) {
  constexpr uint64_t kJulianDayOf1970 = 2440588;
  const uint64_t days = LoadValue<uint32_t>(stored.data() + 8) - kJulianDayOf1970;
  return days * 86400 * kMicrosPerSecond + LoadValue<int64_t>(stored.data()) / 1000;
}

std::string UuidText(std::string_view stored) {
  std::string text = absl::BytesToHexString({stored.data(), stored.size()});
  for (const int dash : {20, 16, 12, 8}) text.insert(text.begin() + dash, '-');
  return text;
}

void AppendJsonString(std::string_view text, std::string& out) {
  out += '"';
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    if (static_cast<uint8_t>(c) < ' ') {
      absl::StrAppendFormat(&out, "\\u%04x", c);
    } else {
      out += c;
    }
  }
  out += '"';
}

std::string JsonList(const Leaf& leaf, const ColumnRows& row) {
  std::string list = "[";
  int64_t next = 0;
  for (const uint8_t level : row.definitions) {
    if (level < leaf.element_definition) continue;
    if (list.size() > 1) list += ',';
    if (level == leaf.max_definition) {
      AppendJsonString(row.values[next++], list);
    } else {
      list += "null";
    }
  }
  return list + "]";
}

FieldValue ListValue(const Leaf& leaf, const ColumnRows& row, std::string& scratch) {
  if (row.definitions[0] + 1 < leaf.element_definition) return std::nullopt;
  if (leaf.meaning == Meaning::kText) return scratch = JsonList(leaf, row);
  const std::string_view numbers = ToNumbers(leaf, row.values, scratch);
  if (!row.has_nulls() || row.definitions[0] < leaf.element_definition) return numbers;
  if (!IsFloatingPoint(leaf.number)) return std::nullopt;
  const int size = SizeOf(leaf.number);
  std::string spread(row.definitions.size() * size, kNanByte);
  for (size_t slot = 0, next = 0; slot < row.definitions.size(); ++slot) {
    if (row.definitions[slot] == leaf.max_definition)
      numbers.copy(&spread[slot * size], size, size * next++);
  }
  return scratch = std::move(spread);
}

}  // namespace

ColumnRole RoleOf(const Leaf& leaf) {
  const bool number = leaf.meaning == Meaning::kNumber || leaf.meaning == Meaning::kDecimal;
  if (!leaf.readable || (!number && leaf.meaning != Meaning::kBool)) return ColumnRole::kOther;
  if (leaf.is_list()) return ColumnRole::kVector;
  return number ? ColumnRole::kNumber : ColumnRole::kFlag;
}

std::string_view ToNumbers(const Leaf& leaf, const PlainValues& values, std::string& scratch) {
  const int size = SizeOf(leaf.number);
  const int64_t count = values.size();
  if (leaf.meaning == Meaning::kDecimal) {
    scratch.clear();
    for (int64_t i = 0; i < count; ++i) AppendRaw(DecimalNumber(leaf, values[i]), scratch);
    return scratch;
  }
  if (size == leaf.width) return values.bytes;
  // A narrow integer is stored as a wider one, whose low bytes come first.
  scratch.resize(count * size);
  for (int byte = 0; byte < size; ++byte) {
    const char* from = values.bytes.data() + byte;
    char* to = scratch.data() + byte;
    for (int64_t i = 0, width = leaf.width; i < count; ++i) to[i * size] = from[i * width];
  }
  return scratch;
}

std::optional<FieldType> FieldTypeOf(const Leaf& leaf) {
  if (RoleOf(leaf) == ColumnRole::kVector) return FieldType{FieldType::kList, leaf.number};
  if (!leaf.readable || (leaf.is_list() && leaf.meaning != Meaning::kText)) return std::nullopt;
  switch (leaf.meaning) {
    case Meaning::kNumber:
    case Meaning::kOpaque:
      return FieldType{FieldType::kNumber, leaf.number};
    case Meaning::kBool:
      return FieldType{FieldType::kBool};
    case Meaning::kBytes:
      return FieldType{FieldType::kBytes};
    case Meaning::kDate:
      return FieldType{FieldType::kDate};
    case Meaning::kTimestamp:
      return FieldType{.kind = FieldType::kTimestamp,
                       .ticks_per_second = leaf.ticks_per_second,
                       .utc = leaf.utc};
    case Meaning::kInt96:
      return FieldType{.kind = FieldType::kTimestamp, .ticks_per_second = kMicrosPerSecond};
    default:
      return FieldType{FieldType::kText};
  }
}

FieldValue ToFieldValue(const Leaf& leaf, const ColumnRows& row, std::string& scratch) {
  if (leaf.is_list()) return ListValue(leaf, row, scratch);
  if (row.has_nulls()) return std::nullopt;
  switch (leaf.meaning) {
    case Meaning::kNumber:
    case Meaning::kOpaque:
      return ToNumbers(leaf, row.values, scratch);
    case Meaning::kDecimal:
      return scratch = DecimalText(leaf, row.values[0]);
    case Meaning::kUuid:
      return scratch = UuidText(row.values[0]);
    case Meaning::kInt96:
      scratch.clear();
      AppendRaw(Int96Micros(row.values[0]), scratch);
      return scratch;
    default:
      return row.values[0];
  }
}

}  // namespace shardmeans::parquet
