// The types that numbers have in files, and their conversion to the two that jobs compute in.
#ifndef SHARDMEANS_COMMON_VALUE_TYPE_H_
#define SHARDMEANS_COMMON_VALUE_TYPE_H_

#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>

#include "common/rows.h"

namespace shardmeans {

// Values in memory are little-endian and need not be aligned.
enum class ValueType {
  kFloat16,
  kFloat32,
  kFloat64,
  kInt8,
  kInt16,
  kInt32,
  kInt64,
  kUint8,
  kUint16,
  kUint32,
  kUint64,
  kBfloat16,  // The upper half of a float32.
};

int SizeOf(ValueType type);

// Whether a value takes less room as it is stored than a job computes with.
inline bool IsNarrow(ValueType type) {
  return SizeOf(type) < static_cast<int>(Precision::kFloat32);
}

// NumPy's names, such as "float32" and "uint8".
std::string_view NameOf(ValueType type);
std::optional<ValueType> ValueTypeNamed(std::string_view name);

// The narrower precision that holds every value of `type`; float64 for 64-bit integers.
Precision PrecisionOf(ValueType type);
ValueType ValueTypeOf(Precision precision);

// Converts `count` values, rounding to nearest. The two ranges must not overlap.
void ConvertValues(ValueType type, const char* from, int64_t count, Precision precision, char* to);

// Whether float64 holds an integer of this magnitude exactly.
bool FitsFloat64(uint64_t magnitude);

// The index of the first of `count` values that float64 cannot hold exactly.
std::optional<int64_t> FindInexact(ValueType type, const char* values, int64_t count);

template <typename T>
T LoadValue(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_VALUE_TYPE_H_
