#include "worker/kernels/sieve_loops.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "worker/kernels/sieve_loops.cc"
#include "hwy/foreach_target.h"  // Includes this file again for each instruction set.
#include "hwy/highway.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {
namespace {

// Adds to kRows rows and two vectors of columns, which are held in registers.
template <int kRows>
HWY_INLINE void AddProductFrame(const Product& product, int row, int column) {
  constexpr int kStep = kLanes<float>;
  const Tag<float> d;
  const int64_t stride = product.out_stride;
  float* const out = product.out + row * stride + column;
  Vector<float> sums[2 * kRows];
#pragma GCC unroll 16
  for (int i = 0; i < 2 * kRows; ++i) sums[i] = hn::LoadU(d, out + i / 2 * stride + i % 2 * kStep);
  const float* left = product.left + row * product.row_step;
  const float* right = product.right + column;
  for (int j = 0; j < product.inner; ++j) {
    const auto low = hn::LoadU(d, right);
    const auto high = hn::LoadU(d, right + kStep);
#pragma GCC unroll 8
    for (int r = 0; r < kRows; ++r) {
      const auto factor = hn::Set(d, left[r * product.row_step]);
      sums[2 * r] = hn::MulAdd(factor, low, sums[2 * r]);
      sums[2 * r + 1] = hn::MulAdd(factor, high, sums[2 * r + 1]);
    }
    left += product.inner_step;
    right += product.right_stride;
  }
#pragma GCC unroll 16
  for (int i = 0; i < 2 * kRows; ++i) hn::StoreU(sums[i], d, out + i / 2 * stride + i % 2 * kStep);
}

void AddProduct(const Product& product) {
  constexpr int kRows = kRegisters / 4;
  for (int column = 0; column < product.columns; column += 2 * kLanes<float>) {
    for (int row = 0; row < product.rows; row += kRows) {
      AddProductFrame<kRows>(product, row, column);
    }
  }
}

void RemovePart(const double* axis, int length, double* row) {
  constexpr int kStep = kLanes<double>;
  const Tag<double> d;
  auto even = hn::Zero(d);
  auto odd = hn::Zero(d);
  for (int i = 0; i < length; i += 2 * kStep) {
    even = hn::MulAdd(hn::Load(d, axis + i), hn::Load(d, row + i), even);
    odd = hn::MulAdd(hn::Load(d, axis + i + kStep), hn::Load(d, row + i + kStep), odd);
  }
  const auto part = hn::SumOfLanes(d, even + odd);
  for (int i = 0; i < length; i += kStep) {
    hn::Store(hn::NegMulAdd(part, hn::Load(d, axis + i), hn::Load(d, row + i)), d, row + i);
  }
}

template <typename Number, int kLargest>
Rounding RoundToNumbers(const float* row, int length, Number* numbers) {
  constexpr float kLeastStep = 0x1p-60F;  // Keeps the inverse finite, and a product of two normal.
  const Tag<float> d;
  const hn::Rebind<Number, Tag<float>> narrow;
  auto largest = hn::Zero(d);
  for (int i = 0; i < length; i += kLanes<float>) {
    largest = hn::Max(largest, hn::Abs(hn::Load(d, row + i)));
  }
  const float step = std::max(hn::GetLane(hn::MaxOfLanes(d, largest)) / kLargest, kLeastStep);
  const auto steps = hn::Set(d, step);
  const auto inverse = hn::Set(d, 1 / step);
  auto error = hn::Zero(d);
  for (int i = 0; i < length; i += kLanes<float>) {
    const auto values = hn::Load(d, row + i);
    const auto whole = hn::NearestInt(values * inverse);
    const auto rest = hn::NegMulAdd(hn::ConvertTo(d, whole), steps, values);
    error = hn::MulAdd(rest, rest, error);
    hn::StoreU(hn::DemoteTo(narrow, whole), narrow, numbers + i);
  }
  return {step, std::sqrt(hn::GetLane(hn::SumOfLanes(d, error)))};
}

int32_t MultiplyNumbers(const int16_t* query, const int8_t* target, int length) {
  constexpr int kStep = kLanes<int16_t>;
  const Tag<int16_t> d;
  const Tag<int32_t> wide;
  const hn::Rebind<int8_t, Tag<int16_t>> narrow;
  auto even = hn::Zero(wide);
  auto odd = hn::Zero(wide);
  auto spare = hn::Zero(wide);
  for (int i = 0; i < length; i += 2 * kStep) {
    const auto low = hn::PromoteTo(d, hn::LoadU(narrow, target + i));
    const auto high = hn::PromoteTo(d, hn::LoadU(narrow, target + i + kStep));
    even = hn::ReorderWidenMulAccumulate(wide, hn::Load(d, query + i), low, even, spare);
    odd = hn::ReorderWidenMulAccumulate(wide, hn::Load(d, query + i + kStep), high, odd, spare);
  }
  return hn::GetLane(hn::SumOfLanes(wide, even + odd + spare));
}

void FindLowest(const float* bounds, int targets, int32_t* lowest) {
  constexpr int kStep = kLanes<float>;
  const Tag<float> d;
  const Tag<int32_t> integers;
  for (int column = 0; column < 2 * kStep; column += kStep) {
    auto least = hn::Load(d, bounds + column);
    auto where = hn::Zero(integers);
    for (int target = 1; target < targets; ++target) {
      const auto next = hn::Load(d, bounds + target * 2 * kStep + column);
      where =
          hn::IfThenElse(hn::RebindMask(integers, next < least), hn::Set(integers, target), where);
      least = hn::Min(least, next);
    }
    hn::StoreU(where, integers, lowest + column);
  }
}

int FindHits(const float* bounds, int targets, const float* limits, Hit* hits) {
  constexpr int kStep = kLanes<float>;
  const Tag<float> d;
  const auto within = [&](const float* values, Vector<float> limit) HWY_ATTR {
    uint64_t bits = 0;
    hn::StoreMaskBits(d, hn::Load(d, values) <= limit, reinterpret_cast<uint8_t*>(&bits));
    return static_cast<uint32_t>(bits);
  };
  const auto low = hn::LoadU(d, limits);
  const auto high = hn::LoadU(d, limits + kStep);
  int count = 0;
  for (int target = 0; target < targets; ++target, bounds += 2 * kStep) {
    const uint32_t queries = within(bounds, low) | within(bounds + kStep, high) << kStep;
    hits[count] = {target, queries};
    count += queries != 0 ? 1 : 0;
  }
  return count;
}

}  // namespace

const SieveLoops* LoopsOfSieve() {
  static constexpr SieveLoops kLoops = {
      .add_product = AddProduct,
      .remove_part = RemovePart,
      .round_query = RoundToNumbers<int16_t, kLargestQueryNumber>,
      .round_target = RoundToNumbers<int8_t, kLargestTargetNumber>,
      .multiply = MultiplyNumbers,
      .find_lowest = FindLowest,
      .find_hits = FindHits,
  };
  return &kLoops;
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace shardmeans {

HWY_EXPORT(LoopsOfSieve);

const SieveLoops& ChosenSieveLoops() { return *HWY_DYNAMIC_DISPATCH(LoopsOfSieve)(); }

}  // namespace shardmeans
#endif
