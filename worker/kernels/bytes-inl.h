// Rows rounded to 8 bits, whose products are four times as fast as float32's (panels.h). Only for
// AVX-512 with VNNI, whose one instruction Highway 1.0.3 lacks.
#if defined(SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_
#endif

#include <algorithm>
#include <bit>

#include "worker/kernels/simd.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

#if HWY_TARGET == HWY_AVX3

// The words of a byte row: its step, its offset, and then four numbers in each. The instruction
// takes one side unsigned, so a query's numbers have a bias, which a target's offset takes out.
inline constexpr int kStepWord = 0;
inline constexpr int kOffsetWord = 1;
inline constexpr int kQueryBias = 128;

// Keeps a step's inverse finite, and the product of two steps normal.
inline constexpr float kLeastStep = 0x1p-60F;

template <typename Visit>
HWY_INLINE void ForEachVector(const float* row, int dimensions, Visit visit) {
  const Tag<float> d;
  int i = 0;
  for (; i + kLanes<float> <= dimensions; i += kLanes<float>) visit(hn::Load(d, row + i), i);
  if (i < dimensions) visit(LoadFirst(d, row + i, dimensions - i), i);
}

template <bool kIsQuery>
float RoundToBytes(const float* local, int dimensions, float* words) {
  const Tag<float> d;
  const Tag<int32_t> integers;
  auto largest = hn::Zero(integers);
  ForEachVector(local, dimensions, [&](Vector<float> values, int /*at*/) HWY_ATTR {
    largest = hn::Max(largest, hn::BitCast(integers, hn::Abs(values)));
  });
  const float step =
      std::max(std::bit_cast<float>(hn::GetLane(hn::MaxOfLanes(integers, largest))) * (1.0F / 127),
               kLeastStep);

  // Adding this rounds to a whole number, and leaves it in the lowest byte.
  const auto shift = hn::Set(d, 0x1.8p23F + (kIsQuery ? kQueryBias : 0));
  const auto steps = hn::Set(d, step);
  const auto inverse = hn::Set(d, 1 / step);
  auto error = hn::Zero(d);
  auto sum = hn::Zero(d);
  ForEachVector(local, dimensions, [&](Vector<float> values, int at) HWY_ATTR {
    const auto shifted = hn::MulAdd(values, inverse, shift);
    const auto whole = shifted - shift;
    const auto rest = hn::NegMulAdd(whole, steps, values);
    error = hn::MulAdd(rest, rest, error);
    if constexpr (!kIsQuery) sum += whole;
    const hn::Rebind<uint8_t, Tag<float>> bytes;
    hn::StoreU(hn::TruncateTo(bytes, hn::BitCast(Tag<uint32_t>(), shifted)), bytes,
               reinterpret_cast<uint8_t*>(words + kByteHeadWords) + at);
  });
  words[kStepWord] = step;
  if constexpr (!kIsQuery) {
    const int32_t offset = -kQueryBias * static_cast<int32_t>(hn::GetLane(hn::SumOfLanes(d, sum)));
    hwy::CopyBytes<sizeof(offset)>(&offset, words + kOffsetWord);
  }
  return hn::GetLane(hn::SumOfLanes(d, error));
}

template <int kStrips>
HWY_INLINE void BoundByteFrame(const QueryGroup& group, int dimensions, const float* strips,
                               const float* terms, int64_t column) {
  constexpr int kStep = kLanes<float>;
  const Tag<float> d;
  const Tag<int32_t> integers;
  const int64_t words = ByteWords(dimensions);
  const auto load = [&](int strip, int64_t word)
                        HWY_ATTR { return hn::Load(d, strips + (strip * words + word) * kStep); };
  Vector<int32_t> sums[kGroupQueries * kStrips];
#pragma GCC unroll 16
  for (int i = 0; i < kGroupQueries * kStrips; ++i) {
    sums[i] = hn::BitCast(integers, load(i % kStrips, kOffsetWord));
  }
  const int64_t end = kByteHeadWords + (dimensions + 3) / 4;
  int64_t word = kByteHeadWords;
  do {
    Vector<float> targets[kStrips];
#pragma GCC unroll 2
    for (int s = 0; s < kStrips; ++s) targets[s] = load(s, word);
#pragma GCC unroll 8
    for (int q = 0; q < kGroupQueries; ++q) {
      const auto query = hn::Set(d, group.rows[q][word]);
#pragma GCC unroll 2
      for (int s = 0; s < kStrips; ++s) {
        asm("vpdpbusd %2, %1, %0"
            : "+v"(sums[q * kStrips + s].raw)
            : "v"(query.raw), "v"(targets[s].raw));
      }
    }
  } while (++word < end);
  const int64_t stride = group.stride;
  float* const bounds = group.bounds + column;
#pragma GCC unroll 8
  for (int q = 0; q < kGroupQueries; ++q) {
    const auto step = hn::Set(d, group.rows[q][kStepWord]);
    const auto term = hn::Set(d, group.terms[q]);
#pragma GCC unroll 2
    for (int s = 0; s < kStrips; ++s) {
      const auto product = hn::ConvertTo(d, sums[q * kStrips + s]) * load(s, kStepWord);
      hn::Store(hn::MulAdd(product, step, term + hn::Load(d, terms + s * kStep)), d,
                bounds + q * stride + s * kStep);
    }
  }
}

inline void BoundBytes(const QueryGroup& group, int dimensions, const float* strips,
                       const float* terms, int strip_count, int64_t column) {
  if (strip_count == 1) return BoundByteFrame<1>(group, dimensions, strips, terms, column);
  BoundByteFrame<2>(group, dimensions, strips, terms, column);
}

inline const ByteLoops* Bytes() {
  static constexpr ByteLoops kLoops = {
      .round_query = RoundToBytes<true>, .round_target = RoundToBytes<false>, .bound = BoundBytes};
  return __builtin_cpu_supports("avx512vnni") ? &kLoops : nullptr;
}

#else

inline const ByteLoops* Bytes() { return nullptr; }

#endif

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_
