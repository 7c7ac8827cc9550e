// From a query's bounds to its list, computing few distances: the most promising targets go
// first, and the list that they leave rules out nearly all the others.
#if defined(SHARDMEANS_WORKER_KERNELS_SELECT_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_SELECT_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_SELECT_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_SELECT_INL_H_
#endif

#include <algorithm>
#include <bit>
#include <limits>
#include <span>
#include <utility>

#include "worker/kernels/simd.h"
#include "worker/kernels/sums-inl.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

// The bound of a target that has been considered.
inline constexpr float kSpent = std::numeric_limits<float>::infinity();

template <typename List>
HWY_INLINE void ConsiderTarget(const QueryBounds& bounded, int position, double squared,
                               List& list) {
  list.Consider(squared, bounded.targets[position].id);
  bounded.bounds[position] = kSpent;
}

inline int ConsiderRemaining(const QueryBounds& bounded, ShortList& list) {
  const Tag<float> d;
  auto limit = hn::Set(d, bounded.scale(list.Worst()));
  int considered = 0;
  for (int i = 0; i < bounded.count; i += kLanes<float>) {
    for (auto open = hn::Load(d, bounded.bounds + i) <= limit; !hn::AllFalse(d, open);) {
      const auto lane = static_cast<int>(hn::FindKnownFirstTrue(d, open));
      const auto later = hn::AndNot(hn::FirstN(d, lane + 1), open);
      const auto bounds = hn::Load(d, bounded.bounds + i);
      const char* row = bounded.targets[i + lane].row;
      ConsiderTarget(bounded, i + lane, Distance(bounded.format, bounded.query, row), list);
      ++considered;
      limit = hn::Set(d, bounded.scale(list.Worst()));
      open = hn::And(later, bounds <= limit);
    }
  }
  return considered;
}

// The two lowest of one query's bounds in each lane.
class LaneLeaders {
 public:
  HWY_INLINE void Find(const QueryBounds& bounded) {
    const Tag<float> d;
    const Tag<int32_t> integers;
    auto lowest = hn::Set(d, kSpent);
    auto second = lowest;
    auto positions = hn::Iota(integers, 0);
    auto where = positions;
    for (int i = 0; i < bounded.count; i += kLanes<float>) {
      const auto bounds = hn::Load(d, bounded.bounds + i);
      where = hn::IfThenElse(hn::RebindMask(integers, bounds < lowest), positions, where);
      second = hn::Min(second, hn::Max(lowest, bounds));
      lowest = hn::Min(lowest, bounds);
      positions += hn::Set(integers, kLanes<float>);
    }
    hn::Store(lowest, d, lowest_);
    hn::Store(second, d, second_);
    hn::Store(where, integers, where_);
  }

  // Removes the lowest leader, and returns its bound.
  HWY_INLINE float Take(int& position) {
    const Tag<float> d;
    const auto lowest = hn::Load(d, lowest_);
    const auto least = hn::MinOfLanes(d, lowest);
    const auto lane = static_cast<int>(hn::FindKnownFirstTrue(d, hn::Not(least < lowest)));
    const auto taken = hn::Iota(d, 0) == hn::Set(d, static_cast<float>(lane));
    hn::Store(hn::IfThenElse(taken, hn::Set(d, kSpent), lowest), d, lowest_);
    position = where_[lane];
    return hn::GetLane(least);
  }

  HWY_INLINE bool AnySecondWithin(float limit) const {
    const Tag<float> d;
    return !hn::AllFalse(d, hn::Load(d, second_) <= hn::Set(d, limit));
  }

 private:
  HWY_ALIGN float lowest_[kLanes<float>];
  HWY_ALIGN float second_[kLanes<float>];
  HWY_ALIGN int32_t where_[kLanes<float>];
};

// Considers each lane's lowest target, in order, while they can enter. Only if some lane's second
// lowest can enter too are the bounds read again. The queries take turns, one target each, so
// that the processor overlaps their distances and has few branches to guess.
inline int SelectShort(std::span<const QueryBounds> block, ShortList& list) {
  LaneLeaders leaders[kBlockQueries];
  int open[kBlockQueries];  // The queries whose last target could enter.
  int positions[kBlockQueries];
  const auto limit_of = [&](int q) HWY_ATTR {
    list.MoveTo(block[q].list);
    return block[q].scale(list.Worst());
  };
  int count = static_cast<int>(block.size());
  for (int q = 0; q < count; ++q) {
    leaders[q].Find(block[q]);
    open[q] = q;
  }
  int considered = 0;
  for (; count > 0; considered += count) {
    const int before = std::exchange(count, 0);
    for (int i = 0; i < before; ++i) {
      const int q = open[count] = open[i];
      const float bound = leaders[q].Take(positions[q]);
      count += bound <= limit_of(q) ? 1 : 0;
    }
    ForEachDistance(
        block[0].format, count, [&](int i) { return block[open[i]].query; },
        [&](int i) { return block[open[i]].targets[positions[open[i]]].row; },
        [&](int i, double squared) HWY_ATTR {
          list.MoveTo(block[open[i]].list);
          ConsiderTarget(block[open[i]], positions[open[i]], squared, list);
        });
  }
  for (int q = 0; q < static_cast<int>(block.size()); ++q) {
    if (leaders[q].AnySecondWithin(limit_of(q))) considered += ConsiderRemaining(block[q], list);
  }
  return considered;
}

HWY_INLINE int CountUpTo(const QueryBounds& bounded, float threshold) {
  const Tag<float> d;
  int count = 0;
  for (int i = 0; i < bounded.count; i += kLanes<float>) {
    count += hn::CountTrue(d, hn::Load(d, bounded.bounds + i) <= hn::Set(d, threshold));
  }
  return count;
}

// A threshold of at most `limit` with `least` to `most` bounds under it, or more if they tie.
// Gallops from `guess`, then bisects, both on the bits of the float.
inline float FindThreshold(const QueryBounds& bounded, int least, int most, float guess,
                           float limit) {
  int64_t low = -1;
  int64_t high = std::bit_cast<int32_t>(limit);
  int64_t probe = std::bit_cast<int32_t>(guess);
  for (int64_t step = 1 << 21; high - low > 1; step *= 2) {
    if (probe <= low || probe >= high) probe = (low + high) / 2;
    const auto threshold = std::bit_cast<float>(static_cast<int32_t>(probe));
    const int count = CountUpTo(bounded, threshold);
    if (count >= least && count <= most) return threshold;
    (count < least ? low : high) = probe;
    probe += count < least ? step : -step;
  }
  return std::bit_cast<float>(static_cast<int32_t>(high));
}

// Writes the positions of the bounds up to `threshold`, and returns how many there are.
HWY_INLINE int FindUpTo(const QueryBounds& bounded, float threshold, int32_t* positions) {
  const Tag<float> d;
  const float* const bounds = bounded.bounds;
  const int end = bounded.count;
  int count = 0;
#if HWY_MAX_BYTES == 64
  const Tag<int32_t> integers;
  for (int i = 0; i < end; i += kLanes<float>) {
    const auto under = hn::RebindMask(integers, hn::Load(d, bounds + i) <= hn::Set(d, threshold));
    hn::StoreU(hn::Compress(hn::Iota(integers, 0) + hn::Set(integers, i), under), integers,
               positions + count);
    count += hn::CountTrue(integers, under);
  }
#else  // Highway would copy a table of shuffles for each Compress.
  for (int first = 0; first < end; first += 64) {
    uint64_t under = 0;
    for (int i = 0; i < std::min(64, end - first); i += kLanes<float>) {
      under |= BitsOf(d, hn::Load(d, bounds + first + i) <= hn::Set(d, threshold)) << i;
    }
    for (; under != 0; under &= under - 1) positions[count++] = first + std::countr_zero(under);
  }
#endif
  return count;
}

inline int ConsiderUpTo(const QueryBounds& bounded, float threshold, int32_t* positions,
                        LongList& list) {
  const int count = FindUpTo(bounded, threshold, positions);
  ForEachDistance(
      bounded.format, count, [query = bounded.query](int /*i*/) { return query; },
      [&](int i) { return bounded.targets[positions[i]].row; },
      [&](int i, double squared)
          HWY_ATTR { ConsiderTarget(bounded, positions[i], squared, list); });
  list.Flush();
  return count;
}

inline int SelectOneLong(const QueryBounds& bounded, SelectionScratch& scratch, LongList& list) {
  const int most = list.length() + list.length() / 8 + 2;
  const float limit = bounded.scale(list.Worst());
  const int open = CountUpTo(bounded, limit);
  if (open == 0) return 0;
  if (open <= most) return ConsiderUpTo(bounded, limit, scratch.positions, list);
  scratch.threshold = FindThreshold(bounded, list.length(), most, scratch.threshold, limit);
  const int considered = ConsiderUpTo(bounded, scratch.threshold, scratch.positions, list);
  const float rest = bounded.scale(list.Worst());
  if (rest <= scratch.threshold) return considered;
  return considered + ConsiderUpTo(bounded, rest, scratch.positions, list);
}

inline int SelectLong(std::span<const QueryBounds> block, SelectionScratch& scratch,
                      LongList& list) {
  int considered = 0;
  for (const QueryBounds& bounded : block) {
    list.MoveTo(bounded.list);
    considered += SelectOneLong(bounded, scratch, list);
  }
  return considered;
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_SELECT_INL_H_
