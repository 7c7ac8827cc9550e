#include "common/value_type.h"

#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

namespace shardmeans {
namespace {

static_assert(std::endian::native == std::endian::little);

struct TypeFacts {
  std::string_view name;
  int size;
};

// In the order of ValueType.
constexpr std::array<TypeFacts, 12> kTypes = {{{"float16", 2},
                                               {"float32", 4},
                                               {"float64", 8},
                                               {"int8", 1},
                                               {"int16", 2},
                                               {"int32", 4},
                                               {"int64", 8},
                                               {"uint8", 1},
                                               {"uint16", 2},
                                               {"uint32", 4},
                                               {"uint64", 8},
                                               {"bfloat16", 2}}};

// An IEEE 754 binary16.
struct Half {
  uint16_t bits;

  explicit operator float() const {
    const uint32_t sign = (bits & 0x8000U) << 16;
    const uint32_t magnitude = bits & 0x7fffU;
    if (magnitude >= 0x7c00U) return std::bit_cast<float>(sign | 0x7f800000U | magnitude << 13);
    // The product corrects the exponent's bias, and normalizes a subnormal value.
    return std::bit_cast<float>(sign | magnitude << 13) * 0x1p112F;
  }
  explicit operator double() const { return static_cast<float>(*this); }
};

struct BrainHalf {
  uint16_t bits;

  explicit operator float() const { return std::bit_cast<float>(uint32_t{bits} << 16); }
  explicit operator double() const { return static_cast<float>(*this); }
};

template <typename From, typename To>
void ConvertAs(const char* __restrict from, int64_t count, char* __restrict to) {
  for (int64_t i = 0; i < count; ++i) {
    const auto value = static_cast<To>(LoadValue<From>(from + i * sizeof(From)));
    std::memcpy(to + i * sizeof(To), &value, sizeof(To));
  }
}

template <typename To>
void ConvertTo(ValueType type, const char* from, int64_t count, char* to) {
  constexpr std::array kConverters = {
      ConvertAs<Half, To>,     ConvertAs<float, To>,    ConvertAs<double, To>,
      ConvertAs<int8_t, To>,   ConvertAs<int16_t, To>,  ConvertAs<int32_t, To>,
      ConvertAs<int64_t, To>,  ConvertAs<uint8_t, To>,  ConvertAs<uint16_t, To>,
      ConvertAs<uint32_t, To>, ConvertAs<uint64_t, To>, ConvertAs<BrainHalf, To>};
  kConverters[static_cast<int>(type)](from, count, to);
}

}  // namespace

int SizeOf(ValueType type) { return kTypes[static_cast<int>(type)].size; }

std::string_view NameOf(ValueType type) { return kTypes[static_cast<int>(type)].name; }

std::optional<ValueType> ValueTypeNamed(std::string_view name) {
  for (int i = 0; i < kTypes.size(); ++i) {
    if (kTypes[i].name == name) return static_cast<ValueType>(i);
  }
  return std::nullopt;
}

Precision PrecisionOf(ValueType type) {
  return type == ValueType::kFloat32 || SizeOf(type) <= 2 ? Precision::kFloat32
                                                          : Precision::kFloat64;
}

ValueType ValueTypeOf(Precision precision) {
  return precision == Precision::kFloat32 ? ValueType::kFloat32 : ValueType::kFloat64;
}

void ConvertValues(ValueType type, const char* from, int64_t count, Precision precision, char* to) {
  if (precision == Precision::kFloat32) {
    ConvertTo<float>(type, from, count, to);
  } else {
    ConvertTo<double>(type, from, count, to);
  }
}

bool FitsFloat64(uint64_t magnitude) {
  const int significant = 64 - std::countl_zero(magnitude) - std::countr_zero(magnitude);
  return significant <= std::numeric_limits<double>::digits;
}

std::optional<int64_t> FindInexact(ValueType type, const char* values, int64_t count) {
  if (type != ValueType::kInt64 && type != ValueType::kUint64) return std::nullopt;
  for (int64_t i = 0; i < count; ++i) {
    const auto bits = LoadValue<uint64_t>(values + i * sizeof(uint64_t));
    const bool negative = type == ValueType::kInt64 && static_cast<int64_t>(bits) < 0;
    if (!FitsFloat64(negative ? -bits : bits)) return i;
  }
  return std::nullopt;
}

}  // namespace shardmeans
