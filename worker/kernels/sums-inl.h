// Sums over a row's columns, in an order that does not depend on the width of a vector. With it,
// all processors that have a fused multiply-add get the same bits.
//
// There are 16 running sums, and column i goes to sum i % 16. At the end the upper half of them is
// added to the lower half, until one is left.
#if defined(SHARDMEANS_WORKER_KERNELS_SUMS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_SUMS_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_SUMS_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_SUMS_INL_H_
#endif

#include <algorithm>

#include "worker/kernels/simd.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

inline constexpr int kRunningSums = 16;
inline constexpr int kSumVectors = kRunningSums / kLanes<double>;

template <typename D>
HWY_INLINE double AddHalves([[maybe_unused]] D d, hn::Vec<D> sums) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (hn::MaxLanes(D()) > 1) {
    const hn::Half<D> half;
    return AddHalves(half, hn::LowerHalf(half, sums) + hn::UpperHalf(half, sums));
  }
#endif
  return hn::GetLane(sums);
}

HWY_INLINE double TotalOf(Vector<double> (&sums)[kSumVectors]) {
#pragma GCC unroll 4
  for (int half = kSumVectors / 2; half > 0; half /= 2) {
#pragma GCC unroll 8
    for (int v = 0; v < half; ++v) sums[v] += sums[half + v];
  }
  return AddHalves(Tag<double>(), sums[0]);
}

// Takes kCount sums of squares side by side. `term(sum, load)` gives a vector of one sum's terms,
// from columns that `load` reads out of a row of T. `meanwhile` is told each 16th column.
template <int kCount, typename T, typename Term, typename Meanwhile>
HWY_INLINE void SumSquares(int dimensions, Term term, Meanwhile meanwhile, double* totals) {
  constexpr int kStep = kLanes<double>;
  Vector<double> sums[kCount][kSumVectors];
#pragma GCC unroll 16
  for (int i = 0; i < kCount * kSumVectors; ++i) {
    sums[i / kSumVectors][i % kSumVectors] = hn::Zero(Tag<double>());
  }
  const auto add = [&](int v, auto load) HWY_ATTR {
#pragma GCC unroll 4
    for (int s = 0; s < kCount; ++s) {
      const Vector<double> terms = term(s, load);
      sums[s][v] = hn::MulAdd(terms, terms, sums[s][v]);
    }
  };
  int64_t i = 0;
  for (; i + kRunningSums <= dimensions; i += kRunningSums) {
    meanwhile(i);
#pragma GCC unroll 16
    for (int v = 0; v < kSumVectors; ++v) {
      add(v, [&](const T* row) HWY_ATTR { return LoadWide(row + i + v * kStep); });
    }
  }
#pragma GCC unroll 16
  for (int v = 0; v < kSumVectors; ++v) {
    const int count = std::min<int>(kStep, dimensions - i - v * kStep);
    if (count <= 0) break;
    add(v, [&](const T* row) HWY_ATTR { return LoadFirstWide(row + i + v * kStep, count); });
  }
#pragma GCC unroll 4
  for (int s = 0; s < kCount; ++s) totals[s] = TotalOf(sums[s]);
}

template <typename T>
HWY_FLATTEN double DistanceOf(int dimensions, const T* a, const T* b) {
  if (dimensions <= kFewDimensions) return SquaredDistanceInOrder(dimensions, a, b);
  double squared = 0;
  SumSquares<1, T>(
      dimensions, [&](int /*sum*/, auto load) HWY_ATTR { return load(a) - load(b); },
      [](int64_t /*column*/) {}, &squared);
  return squared;
}

HWY_INLINE double Distance(RowFormat format, const char* a, const char* b) {
  return format.wide() ? DistanceOf(format.dimensions, Numbers<double>(a), Numbers<double>(b))
                       : DistanceOf(format.dimensions, Numbers<float>(a), Numbers<float>(b));
}

template <typename T, typename Query, typename Row, typename Take>
HWY_FLATTEN void ForEachDistanceOf(int dimensions, int count, Query query, Row target, Take take) {
  constexpr int kTogether = std::clamp(kRegisters / 2 / kSumVectors, 1, 4);
  int first = 0;
  for (; dimensions > kFewDimensions && first + kTogether <= count; first += kTogether) {
    const T* queries[kTogether];
    const T* targets[kTogether];
    const T* later[kTogether];
#pragma GCC unroll 4
    for (int s = 0; s < kTogether; ++s) {
      queries[s] = Numbers<T>(query(first + s));
      targets[s] = Numbers<T>(target(first + s));
      later[s] = Numbers<T>(target(std::min(first + s + 4, count - 1)));
    }
    double squared[kTogether];
    SumSquares<kTogether, T>(
        dimensions, [&](int s, auto load) HWY_ATTR { return load(queries[s]) - load(targets[s]); },
        [&](int64_t column) {
#pragma GCC unroll 4
          for (const T* row : later) __builtin_prefetch(row + column);
        },
        squared);
    for (int s = 0; s < kTogether; ++s) take(first + s, squared[s]);
  }
  for (; first < count; ++first) {
    take(first, DistanceOf(dimensions, Numbers<T>(query(first)), Numbers<T>(target(first))));
  }
}

// Calls take(i, Distance(query(i), target(i))) for each i below `count`, in order. It is faster
// than a loop: a few pairs are computed together, while the next targets are fetched.
template <typename Query, typename Row, typename Take>
HWY_INLINE void ForEachDistance(RowFormat format, int count, Query query, Row target, Take take) {
  if (format.wide()) {
    ForEachDistanceOf<double>(format.dimensions, count, query, target, take);
  } else {
    ForEachDistanceOf<float>(format.dimensions, count, query, target, take);
  }
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_SUMS_INL_H_
