// Packing, and the float32 products that bound squared distances from below (panels.h).
#if defined(SHARDMEANS_WORKER_KERNELS_BOUNDS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_BOUNDS_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_BOUNDS_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_BOUNDS_INL_H_
#endif

#include <algorithm>

#include "worker/kernels/simd.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

HWY_FLATTEN inline float LocalizeFloats(int dimensions, const float* row, const float* origin,
                                        float scale, float* local) {
  const Tag<float> d;
  const auto factor = hn::Set(d, scale);
  Vector<float> norms[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
  const auto put = [&](Vector<float> difference, int at, Vector<float>& norm) HWY_ATTR {
    const auto scaled = difference * factor;
    norm = hn::MulAdd(scaled, scaled, norm);
    hn::StoreU(scaled, d, local + at);
  };
  int i = 0;
  for (; i + 4 * kLanes<float> <= dimensions; i += 4 * kLanes<float>) {
#pragma GCC unroll 4
    for (int v = 0; v < 4; ++v) {
      const int at = i + v * kLanes<float>;
      put(hn::LoadU(d, row + at) - hn::LoadU(d, origin + at), at, norms[v]);
    }
  }
  for (; i + kLanes<float> <= dimensions; i += kLanes<float>) {
    put(hn::LoadU(d, row + i) - hn::LoadU(d, origin + i), i, norms[0]);
  }
  if (const int rest = dimensions - i; rest > 0) {
    put(LoadFirst(d, row + i, rest) - LoadFirst(d, origin + i, rest), i, norms[1]);
  }
  return hn::GetLane(hn::SumOfLanes(d, (norms[0] + norms[1]) + (norms[2] + norms[3])));
}

inline float LocalizeDoubles(int dimensions, const double* row, const double* origin, double scale,
                             float* local) {
  const Tag<double> d;
  const hn::Rebind<float, Tag<double>> narrow;
  const auto factor = hn::Set(d, scale);
  auto norm = hn::Zero(d);
  for (int i = 0; i < dimensions; i += kLanes<double>) {
    const int count = std::min(kLanes<double>, dimensions - i);
    const auto scaled = (LoadFirst(d, row + i, count) - LoadFirst(d, origin + i, count)) * factor;
    norm = hn::MulAdd(scaled, scaled, norm);
    hn::StoreU(hn::DemoteTo(narrow, scaled), narrow, local + i);
  }
  return static_cast<float>(hn::GetLane(hn::SumOfLanes(d, norm)));
}

inline float Localize(RowFormat format, const char* row, const char* origin, double scale,
                      float* local) {
  return format.wide() ? LocalizeDoubles(format.dimensions, Numbers<double>(row),
                                         Numbers<double>(origin), scale, local)
                       : LocalizeFloats(format.dimensions, Numbers<float>(row),
                                        Numbers<float>(origin), static_cast<float>(scale), local);
}

// Dealing out a square's entries rotates the bits of their positions by one; half a turn swaps row
// and column.
HWY_INLINE void Transpose(Vector<float> (&square)[kLanes<float>]) {
  constexpr int kSide = kLanes<float>;
#pragma GCC unroll 4
  for (int turn = 1; turn < kSide; turn *= 2) {
    Vector<float> dealt[kSide];
#pragma GCC unroll 8
    for (int i = 0; i < kSide / 2; ++i) {
      Deal(square[2 * i], square[2 * i + 1], dealt[i], dealt[kSide / 2 + i]);
    }
#pragma GCC unroll 16
    for (int i = 0; i < kSide; ++i) square[i] = dealt[i];
  }
}

inline void PackStrip(const float* rows, int64_t stride, int dimensions, float* strip) {
  constexpr int kSide = kLanes<float>;
  const Tag<float> d;
  for (int64_t first = 0; first < dimensions; first += kSide) {
    Vector<float> square[kSide];
#pragma GCC unroll 16
    for (int i = 0; i < kSide; ++i) square[i] = hn::LoadU(d, rows + i * stride + first);
    Transpose(square);
#pragma GCC unroll 16
    for (int i = 0; i < kSide; ++i) {
      if (first + i < dimensions) hn::Store(square[i], d, strip + (first + i) * kSide);
    }
  }
}

// The micro-kernel: kQueries x kStrips sums, all held in registers.
template <int kQueries, int kStrips>
HWY_INLINE void BoundFrame(const QueryGroup& group, int first, int64_t dimensions,
                           const float* strips, const float* terms, int64_t column) {
  constexpr int kStep = kLanes<float>;
  const Tag<float> d;
  Vector<float> sums[kQueries * kStrips];
#pragma GCC unroll 16
  for (auto& sum : sums) sum = hn::Zero(d);
  for (int64_t i = 0; i < dimensions; ++i) {
    Vector<float> targets[kStrips];
#pragma GCC unroll 2
    for (int s = 0; s < kStrips; ++s)
      targets[s] = hn::Load(d, strips + (s * dimensions + i) * kStep);
#pragma GCC unroll 8
    for (int q = 0; q < kQueries; ++q) {
      const auto query = hn::Set(d, group.rows[first + q][i]);
#pragma GCC unroll 2
      for (int s = 0; s < kStrips; ++s) {
        sums[q * kStrips + s] = hn::MulAdd(query, targets[s], sums[q * kStrips + s]);
      }
    }
  }
  const int64_t stride = group.stride;
  float* const bounds = group.bounds + first * stride + column;
#pragma GCC unroll 8
  for (int q = 0; q < kQueries; ++q) {
    const auto term = hn::Set(d, group.terms[first + q]);
#pragma GCC unroll 2
    for (int s = 0; s < kStrips; ++s) {
      hn::Store(sums[q * kStrips + s] + (term + hn::Load(d, terms + s * kStep)), d,
                bounds + q * stride + s * kStep);
    }
  }
}

inline void PackFloats(const float* rows, int dimensions, float* strip) {
  PackStrip(rows, dimensions, dimensions, strip);
}

inline void Bound(QueryGroup& group, int dimensions, const float* strips, const float* terms,
                  int strip_count, int64_t column) {
  if (strip_count == 1)
    return BoundFrame<kGroupQueries, 1>(group, 0, dimensions, strips, terms, column);
  constexpr int kQueries = kRegisters / 4;
  for (int first = 0; first < kGroupQueries; first += kQueries) {
    BoundFrame<kQueries, 2>(group, first, dimensions, strips, terms, column);
  }
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_BOUNDS_INL_H_
