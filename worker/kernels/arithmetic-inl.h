// The loops behind arithmetic.h.
#if defined(SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#endif

#include <algorithm>
#include <cmath>
#include <limits>

#include "worker/kernels/simd.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

template <typename T>
HWY_INLINE double DistanceOf(int dimensions, const T* a, const T* b) {
  if (dimensions <= kFewDimensions) return SquaredDistanceInOrder(dimensions, a, b);
  constexpr int kStep = kLanes<double>;
  const Tag<double> d;
  auto even = hn::Zero(d);
  auto odd = hn::Zero(d);
  int i = 0;
  for (; i + 2 * kStep <= dimensions; i += 2 * kStep) {
    const auto first = LoadWide(a + i) - LoadWide(b + i);
    const auto second = LoadWide(a + i + kStep) - LoadWide(b + i + kStep);
    even = hn::MulAdd(first, first, even);
    odd = hn::MulAdd(second, second, odd);
  }
  for (; i < dimensions; i += kStep) {
    const int count = std::min(kStep, dimensions - i);
    const auto rest = LoadFirstWide(a + i, count) - LoadFirstWide(b + i, count);
    even = hn::MulAdd(rest, rest, even);
  }
  return hn::GetLane(hn::SumOfLanes(d, even + odd));
}

HWY_INLINE double Distance(RowFormat format, const char* a, const char* b) {
  return format.wide() ? DistanceOf(format.dimensions, Numbers<double>(a), Numbers<double>(b))
                       : DistanceOf(format.dimensions, Numbers<float>(a), Numbers<float>(b));
}

// The mean of `count` columns from `first` on, which fill at most kVectors vectors, the last of
// them perhaps in part. Weights are taken as shares, so that no product overflows.
template <int kVectors, typename T>
HWY_INLINE void MeanOfColumns(std::span<const WeightedRow> rows, double total, int first, int count,
                              T* mean) {
  constexpr int kStep = kLanes<double>;
  const Tag<double> d;
  const auto load = [&](const WeightedRow& row, int v) HWY_ATTR {
    const T* from = Numbers<T>(row.row) + first + v * kStep;
    return kVectors > 1 ? LoadWide(from) : LoadFirstWide(from, count);
  };
  Vector<double> bases[kVectors];
  Vector<double> sums[kVectors];
#pragma GCC unroll 8
  for (int v = 0; v < kVectors; ++v) {
    bases[v] = load(rows[0], v);
    sums[v] = hn::Zero(d);
  }
  for (const WeightedRow& row : rows.subspan(1)) {
    const auto share = hn::Set(d, row.weight / total);
#pragma GCC unroll 8
    for (int v = 0; v < kVectors; ++v) {
      sums[v] = hn::MulAdd(load(row, v) - bases[v], share, sums[v]);
    }
  }
  HWY_ALIGN double result[kVectors * kStep];
#pragma GCC unroll 8
  for (int v = 0; v < kVectors; ++v) hn::Store(bases[v] + sums[v], d, result + v * kStep);
  for (int i = 0; i < count; ++i) mean[first + i] = static_cast<T>(result[i]);
}

template <typename T>
void MeanOf(int dimensions, std::span<const WeightedRow> rows, T* mean) {
  constexpr int kStep = kLanes<double>;
  // A row without weight may be remote, and would make a poor base.
  while (rows.size() > 1 && rows[0].weight == 0) rows = rows.subspan(1);
  double total = 0;
  for (const WeightedRow& row : rows) total += row.weight;
  int i = 0;
  for (; i + 8 * kStep <= dimensions; i += 8 * kStep) {
    MeanOfColumns<8>(rows, total, i, 8 * kStep, mean);
  }
  for (; i + 2 * kStep <= dimensions; i += 2 * kStep) {
    MeanOfColumns<2>(rows, total, i, 2 * kStep, mean);
  }
  for (; i < dimensions; i += kStep) {
    MeanOfColumns<1>(rows, total, i, std::min(kStep, dimensions - i), mean);
  }
}

inline void Mean(RowFormat format, std::span<const WeightedRow> rows, char* mean) {
  if (format.wide()) {
    MeanOf(format.dimensions, rows, reinterpret_cast<double*>(mean));
  } else {
    MeanOf(format.dimensions, rows, reinterpret_cast<float*>(mean));
  }
}

// Without their signs, floating-point numbers are ordered as their bits are, with NaN on top.
template <typename T>
double MagnitudeOf(const T* values, int64_t count) {
  const Tag<T> d;
  const hn::RebindToSigned<Tag<T>> bits;
  auto largest = hn::Zero(bits);
  int64_t i = 0;
  for (; i + kLanes<T> <= count; i += kLanes<T>) {
    largest = hn::Max(largest, hn::BitCast(bits, hn::Abs(hn::LoadU(d, values + i))));
  }
  if (i < count) {
    largest = hn::Max(largest, hn::BitCast(bits, hn::Abs(LoadFirst(d, values + i, count - i))));
  }
  return std::bit_cast<T>(hn::GetLane(hn::MaxOfLanes(bits, largest)));
}

inline double Magnitude(RowsView rows) {
  const int64_t count = rows.count * rows.format.dimensions;
  return rows.format.wide() ? MagnitudeOf(Numbers<double>(rows.data), count)
                            : MagnitudeOf(Numbers<float>(rows.data), count);
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
