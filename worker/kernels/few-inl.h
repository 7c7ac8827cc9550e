// The loops behind SearchFew: direct differences between rows as they lie.
//
// A pair has a running sum for each number of 64 bytes of columns, and neighboring sums are added
// until one is left. Narrower vectors take those sums a part at a time, and get the same bits.
#if defined(SHARDMEANS_WORKER_KERNELS_FEW_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_FEW_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_FEW_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_FEW_INL_H_
#endif

#include <algorithm>
#include <limits>

#include "worker/kernels/simd.h"
#include "worker/kernels/sums-inl.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

inline constexpr int kFrameTargets = 4;              // Held in registers together.
inline constexpr int kBatchTargets = 64;             // Ranked together.
inline constexpr int64_t kPrefetchBytes = 4 * kKiB;  // Far enough ahead to hide the memory's delay.

// Adds up the lanes of each vector, neighbors first, and writes the kCount totals. The order of the
// additions does not depend on kCount, so a pair gets the same sum in a frame of any shape.
template <int kCount, int kWidth, typename T>
HWY_INLINE void AddLanes(const Vector<T> (&sums)[kCount], T* totals) {
  if constexpr (kWidth == 1) {
#pragma GCC unroll 16
    for (int i = 0; i < kCount; ++i) hn::Store(sums[i], Tag<T>(), totals + i * kLanes<T>);
  } else {
    constexpr int kHalf = (kCount + 1) / 2;
    Vector<T> halved[kHalf];
#pragma GCC unroll 8
    for (int i = 0; i < kHalf; ++i) {
      Vector<T> even;
      Vector<T> odd;
      Deal(sums[2 * i], sums[std::min(2 * i + 1, kCount - 1)], even, odd);
      halved[i] = even + odd;
    }
    AddLanes<kHalf, kWidth / 2>(halved, totals);
  }
}

// Adds the squared differences in one vector's worth of columns, which `load` reads from a row.
template <int kQueries, typename T, typename Load>
HWY_INLINE void AddColumns(const T* queries, int64_t dimensions, const T* const* targets, Load load,
                           Vector<T> (&sums)[kQueries * kFrameTargets]) {
  Vector<T> columns[kFrameTargets];
#pragma GCC unroll 4
  for (int t = 0; t < kFrameTargets; ++t) columns[t] = load(targets[t]);
#pragma GCC unroll 4
  for (int q = 0; q < kQueries; ++q) {
    const auto query = load(queries + q * dimensions);
#pragma GCC unroll 4
    for (int t = 0; t < kFrameTargets; ++t) {
      const auto difference = query - columns[t];
      sums[q * kFrameTargets + t] = hn::MulAdd(difference, difference, sums[q * kFrameTargets + t]);
    }
  }
}

// Writes each pair's total of the running sums that begin with column `first`. Meanwhile it asks
// for the next frame's targets, since a row is too short for the processor to foresee its end.
template <int kQueries, typename T>
HWY_INLINE void SumPart(const T* queries, int dimensions, const T* const* targets, int first,
                        T* totals) {
  constexpr int kPairs = kQueries * kFrameTargets;
  const Tag<T> d;
  Vector<T> sums[kPairs];
#pragma GCC unroll 16
  for (auto& sum : sums) sum = hn::Zero(d);
  int64_t i = first;
  for (; i + kLanes<T> <= dimensions; i += kVectorBytes / sizeof(T)) {
#pragma GCC unroll 4
    for (int t = 0; t < kFrameTargets; ++t) __builtin_prefetch(targets[kFrameTargets + t] + i);
    const auto load = [&](const T* row) HWY_ATTR { return hn::LoadU(d, row + i); };
    AddColumns<kQueries>(queries, dimensions, targets, load, sums);
  }
  if (i < dimensions) {
    const auto load = [&](const T* row) HWY_ATTR { return LoadFirst(d, row + i, dimensions - i); };
    AddColumns<kQueries>(queries, dimensions, targets, load, sums);
  }
  AddLanes<kPairs, kLanes<T>>(sums, totals);
}

// Writes the distance of query q and target t to out[q * kBatchTargets + t].
template <int kQueries, typename T>
HWY_INLINE void SumFrame(const T* queries, int dimensions, const T* const* targets, T* out) {
  constexpr int kParts = kVectorBytes / sizeof(Vector<T>);
  constexpr int kRoom = hwy::RoundUpTo(kQueries * kFrameTargets, kLanes<T>);
  const Tag<T> d;
  HWY_ALIGN T totals[kParts][kRoom];
  int parts = 0;
  do {
    SumPart<kQueries>(queries, dimensions, targets, parts * kLanes<T>, totals[parts]);
  } while (++parts < kParts && parts * kLanes<T> < dimensions);
  for (int apart = 1; apart < parts; apart *= 2) {
    for (int part = 0; part + apart < parts; part += 2 * apart) {
      for (int i = 0; i < kRoom; i += kLanes<T>) {
        hn::Store(hn::Load(d, totals[part] + i) + hn::Load(d, totals[part + apart] + i), d,
                  totals[part] + i);
      }
    }
  }
#pragma GCC unroll 4
  for (int q = 0; q < kQueries; ++q) {
    hwy::CopyBytes<kFrameTargets * sizeof(T)>(totals[0] + q * kFrameTargets,
                                              out + q * kBatchTargets);
  }
}

// Whether a sum is well clear of overflow and underflow.
template <typename T>
HWY_INLINE bool IsReliable(T sum) {
  using Limits = std::numeric_limits<T>;
  return sum >= Limits::min() / Limits::epsilon() && sum <= Limits::max() / 4;
}

template <typename T>
HWY_INLINE void TakeNearest(int dimensions, const T* query, std::span<const Target> targets,
                            const T* sums, Neighbor& nearest) {
  const Tag<T> d;
  const int count = static_cast<int>(targets.size());
  const auto load = [&](int i) HWY_ATTR {
    return hn::IfThenElse(hn::FirstN(d, std::min(count - i, kLanes<T>)), hn::Load(d, sums + i),
                          hn::Inf(d));
  };
  auto lowest = hn::Inf(d);
  for (int i = 0; i < count; i += kLanes<T>) lowest = hn::Min(lowest, load(i));
  lowest = hn::MinOfLanes(d, lowest);
  if (HWY_UNLIKELY(!IsReliable(hn::GetLane(lowest)))) {
    for (int t = 0; t < count; ++t) {
      const double squared =
          IsReliable(sums[t]) ? sums[t] : DistanceOf(dimensions, query, Numbers<T>(targets[t].row));
      nearest = std::min(nearest, Neighbor{squared, targets[t].id});
    }
    return;
  }
  uint64_t tied = 0;
  for (int i = 0; i < count; i += kLanes<T>) tied |= BitsOf(d, load(i) == lowest) << i;
  Neighbor best{hn::GetLane(lowest), kNoId};
  for (; tied != 0; tied &= tied - 1) {
    best.id = std::min(best.id, targets[std::countr_zero(tied)].id);
  }
  if (best < nearest) nearest = best;
}

// `rows` are the targets', with the last repeated to fill its frame and one more.
template <int kQueries, typename T>
HWY_INLINE void SearchFrames(int64_t dimensions, const T* queries, std::span<const Target> targets,
                             const T* const* rows, Neighbor* nearest) {
  HWY_ALIGN T sums[kQueries * kBatchTargets];
  // The rows that follow arrive meanwhile. Past the last query they are most often the next call's.
  const int64_t bytes = kQueries * dimensions * sizeof(T);
  const int64_t bytes_each = bytes * kFrameTargets / static_cast<int64_t>(targets.size()) + 1;
  const auto ahead = reinterpret_cast<uintptr_t>(queries) + std::max(bytes, kPrefetchBytes);
  int64_t asked = 0;
  for (size_t t = 0; t < targets.size(); t += kFrameTargets) {
    for (const int64_t end = std::min(bytes, asked + bytes_each); asked < end;
         asked += kVectorBytes) {
      // NOLINTNEXTLINE(performance-no-int-to-ptr): the address may lie outside the rows.
      __builtin_prefetch(reinterpret_cast<const char*>(ahead + asked), /*rw=*/0, /*locality=*/2);
    }
    SumFrame<kQueries>(queries, dimensions, rows + t, sums + t);
  }
  for (int q = 0; q < kQueries; ++q) {
    TakeNearest(dimensions, queries + q * dimensions, targets, sums + q * kBatchTargets,
                nearest[q]);
  }
}

// The same for `count` queries, which is at most kQueries.
template <int kQueries, typename T>
HWY_INLINE void SearchFramesOf(int count, int64_t dimensions, const T* queries,
                               std::span<const Target> targets, const T* const* rows,
                               Neighbor* nearest) {
  if (count == kQueries) return SearchFrames<kQueries>(dimensions, queries, targets, rows, nearest);
  if constexpr (kQueries > 1) {
    SearchFramesOf<kQueries - 1>(count, dimensions, queries, targets, rows, nearest);
  }
}

template <typename T>
void SearchBatch(RowsView queries, std::span<const Target> targets, Neighbor* nearest) {
  constexpr int kQueries = kRegisters / 8;
  const int dimensions = queries.format.dimensions;
  const T* rows[kBatchTargets + kFrameTargets];
  for (size_t t = 0; t < hwy::RoundUpTo(targets.size(), kFrameTargets) + kFrameTargets; ++t) {
    rows[t] = Numbers<T>(targets[std::min(t, targets.size() - 1)].row);
  }
  for (int64_t q = 0; q < queries.count; q += kQueries) {
    SearchFramesOf<kQueries>(static_cast<int>(std::min<int64_t>(kQueries, queries.count - q)),
                             dimensions, Numbers<T>(queries[q]), targets, rows, nearest + q);
  }
}

inline void SearchBatches(RowsView queries, std::span<const Target> targets, Neighbor* nearest) {
  const auto search = queries.format.wide() ? SearchBatch<double> : SearchBatch<float>;
  for (size_t first = 0; first < targets.size(); first += kBatchTargets) {
    search(queries, targets.subspan(first, std::min<size_t>(kBatchTargets, targets.size() - first)),
           nearest);
  }
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_FEW_INL_H_
