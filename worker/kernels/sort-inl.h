// Sorting of the 64-bit keys that order long lists and targets.
#if defined(SHARDMEANS_WORKER_KERNELS_SORT_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_SORT_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_SORT_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_SORT_INL_H_
#endif

#include <algorithm>
#include <cstdint>
#include <span>

#include "hwy/contrib/sort/vqsort.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

// Up to here, comparing all pairs beats vqsort, which seeds its pivots by a system call.
inline constexpr size_t kMostRankedKeys = 16 * kLanes<uint64_t> + 64;

// Puts each key at its rank. Equal keys share a rank and leave holes, which are then closed.
inline size_t SortByRank(std::span<uint64_t> keys) {
  constexpr uint64_t kHole = ~uint64_t{0};
  constexpr size_t kVectors = 4;
  constexpr size_t kStep = kLanes<uint64_t>;
  const Tag<uint64_t> d;
  HWY_ALIGN uint64_t padded[kMostRankedKeys + kVectors * kStep];
  HWY_ALIGN uint64_t ranks[kVectors * kStep];
  uint64_t ranked[kMostRankedKeys];
  std::fill_n(std::copy(keys.begin(), keys.end(), padded), kVectors * kStep, kHole);
  std::fill_n(ranked, keys.size(), kHole);
  for (size_t first = 0; first < keys.size(); first += kVectors * kStep) {
    Vector<uint64_t> below[kVectors];
#pragma GCC unroll 4
    for (auto& count : below) count = hn::Zero(d);
    for (const uint64_t key : keys) {
#pragma GCC unroll 4
      for (size_t v = 0; v < kVectors; ++v) {
        const auto is_below = hn::Set(d, key) < hn::Load(d, padded + first + v * kStep);
        below[v] = hn::IfThenElse(is_below, below[v] + hn::Set(d, 1), below[v]);
      }
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) hn::Store(below[v], d, ranks + v * kStep);
    const size_t count = std::min(kVectors * kStep, keys.size() - first);
    for (size_t i = 0; i < count; ++i) ranked[ranks[i]] = keys[first + i];
  }
  size_t distinct = 0;
  for (const uint64_t key : std::span(ranked, keys.size())) {
    keys[distinct] = key;
    distinct += key != kHole ? 1 : 0;
  }
  return distinct;
}

inline size_t SortDistinct(std::span<uint64_t> keys) {
  if (keys.size() <= kMostRankedKeys) return SortByRank(keys);
  hwy::Sorter()(keys.data(), keys.size(), hwy::SortAscending());
  return std::unique(keys.begin(), keys.end()) - keys.begin();
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_SORT_INL_H_
