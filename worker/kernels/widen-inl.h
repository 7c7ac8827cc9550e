// The loops that turn stored values into the rows that a job computes with.
#if defined(SHARDMEANS_WORKER_KERNELS_WIDEN_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_WIDEN_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_WIDEN_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_WIDEN_INL_H_
#endif

#include <cmath>
#include <type_traits>

#include "common/value_type.h"
#include "worker/kernels/simd.h"
#include "worker/kernels/sums-inl.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

// Converts whole vectors, and returns how many values that was.
template <typename T>
int64_t WidenVectors(const char* from, int64_t count, float* to) {
  const Tag<float> d;
  const hn::Rebind<T, Tag<float>> narrow;
  int64_t i = 0;
  for (; i + kLanes<float> <= count; i += kLanes<float>) {
    const auto values = hn::LoadU(narrow, Numbers<T>(from) + i);
    if constexpr (std::is_integral_v<T>) {
      hn::StoreU(hn::ConvertTo(d, hn::PromoteTo(Tag<int32_t>(), values)), d, to + i);
    } else {
      hn::StoreU(hn::PromoteTo(d, values), d, to + i);
    }
  }
  return i;
}

inline void WidenToFloats(ValueType type, const char* from, int64_t count, float* to) {
  int64_t done = 0;
  if (type == ValueType::kUint8) done = WidenVectors<uint8_t>(from, count, to);
  if (type == ValueType::kInt8) done = WidenVectors<int8_t>(from, count, to);
  if (type == ValueType::kUint16) done = WidenVectors<uint16_t>(from, count, to);
  if (type == ValueType::kInt16) done = WidenVectors<int16_t>(from, count, to);
  if (type == ValueType::kBfloat16) done = WidenVectors<hwy::bfloat16_t>(from, count, to);
#if HWY_TARGET <= HWY_AVX2  // Where Highway imitates the instruction, it loses infinities and NaNs.
  if (type == ValueType::kFloat16) done = WidenVectors<hwy::float16_t>(from, count, to);
#endif
  if (done == count) return;
  ConvertValues(type, from + done * SizeOf(type), count - done, Precision::kFloat32,
                reinterpret_cast<char*>(to + done));
}

// In double, where no square of a float overflows or underflows.
HWY_FLATTEN inline bool NormalizeFloats(int dimensions, float* row) {
  constexpr int kStep = kLanes<double>;
  const Tag<double> d;
  const hn::Rebind<float, Tag<double>> narrow;
  double squared = 0;
  SumSquares<1, float>(
      dimensions, [&](int /*sum*/, auto load) HWY_ATTR { return load(row); },
      [](int64_t /*column*/) {}, &squared);
  if (squared == 0) return false;
  const double factor = 1 / std::sqrt(squared);
  int i = 0;
  for (; i + kStep <= dimensions; i += kStep) {
    hn::StoreU(hn::DemoteTo(narrow, LoadWide(row + i) * hn::Set(d, factor)), narrow, row + i);
  }
  for (; i < dimensions; ++i) row[i] = static_cast<float>(row[i] * factor);
  return true;
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_WIDEN_INL_H_
