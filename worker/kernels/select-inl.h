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

#include "worker/kernels/arithmetic-inl.h"
#include "worker/kernels/simd.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

// The bound of a candidate that has been offered.
inline constexpr float kSpent = std::numeric_limits<float>::infinity();

template <typename List>
HWY_INLINE void OfferCandidate(const Candidates& candidates, int position, List& list) {
  const Target& target = candidates.targets[position];
  list.Offer(Distance(candidates.format, candidates.query, target.row), target.id);
  candidates.bounds[position] = kSpent;
}

inline int OfferRemaining(const Candidates& candidates, ShortList& list) {
  const Tag<float> d;
  auto limit = hn::Set(d, candidates.scale(list.Worst()));
  int offered = 0;
  for (int i = 0; i < candidates.count; i += kLanes<float>) {
    for (auto open = hn::Load(d, candidates.bounds + i) <= limit; !hn::AllFalse(d, open);) {
      const auto lane = static_cast<int>(hn::FindKnownFirstTrue(d, open));
      const auto later = hn::AndNot(hn::FirstN(d, lane + 1), open);
      const auto bounds = hn::Load(d, candidates.bounds + i);
      OfferCandidate(candidates, i + lane, list);
      ++offered;
      limit = hn::Set(d, candidates.scale(list.Worst()));
      open = hn::And(later, bounds <= limit);
    }
  }
  return offered;
}

// The two lowest of one query's bounds in each lane.
class LaneLeaders {
 public:
  HWY_INLINE void Find(const Candidates& candidates) {
    const Tag<float> d;
    const Tag<int32_t> integers;
    auto lowest = hn::Set(d, kSpent);
    auto second = lowest;
    auto positions = hn::Iota(integers, 0);
    auto where = positions;
    for (int i = 0; i < candidates.count; i += kLanes<float>) {
      const auto bounds = hn::Load(d, candidates.bounds + i);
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

// Offers each lane's lowest candidate, in order, while they can enter. Only if some lane's second
// lowest can enter too are the bounds read again. The queries take turns, one candidate each, so
// that the processor overlaps their distances and has few branches to guess.
inline int SelectShort(std::span<const Candidates> block, ShortList& list) {
  LaneLeaders leaders[kBlockQueries];
  int open[kBlockQueries];  // The queries whose last candidate could enter.
  int positions[kBlockQueries];
  double distances[kBlockQueries];
  const auto limit_of = [&](int q) HWY_ATTR {
    list.MoveTo(block[q].list);
    return block[q].scale(list.Worst());
  };
  int count = static_cast<int>(block.size());
  for (int q = 0; q < count; ++q) {
    leaders[q].Find(block[q]);
    open[q] = q;
  }
  int offered = 0;
  for (; count > 0; offered += count) {
    const int before = std::exchange(count, 0);
    for (int i = 0; i < before; ++i) {
      const int q = open[count] = open[i];
      const float bound = leaders[q].Take(positions[q]);
      count += bound <= limit_of(q) ? 1 : 0;
    }
    for (const int q : std::span(open, count)) {
      distances[q] = Distance(block[q].format, block[q].query, block[q].targets[positions[q]].row);
    }
    for (const int q : std::span(open, count)) {
      list.MoveTo(block[q].list);
      list.Offer(distances[q], block[q].targets[positions[q]].id);
      block[q].bounds[positions[q]] = kSpent;
    }
  }
  for (int q = 0; q < static_cast<int>(block.size()); ++q) {
    if (leaders[q].AnySecondWithin(limit_of(q))) offered += OfferRemaining(block[q], list);
  }
  return offered;
}

HWY_INLINE int CountUpTo(const Candidates& candidates, float threshold) {
  const Tag<float> d;
  int count = 0;
  for (int i = 0; i < candidates.count; i += kLanes<float>) {
    count += hn::CountTrue(d, hn::Load(d, candidates.bounds + i) <= hn::Set(d, threshold));
  }
  return count;
}

// A threshold of at most `limit` with `least` to `most` bounds under it, or more if they tie.
// Gallops from `guess`, then bisects, both on the bits of the float.
inline float FindThreshold(const Candidates& candidates, int least, int most, float guess,
                           float limit) {
  int64_t low = -1;
  int64_t high = std::bit_cast<int32_t>(limit);
  int64_t probe = std::bit_cast<int32_t>(guess);
  for (int64_t step = 1 << 21; high - low > 1; step *= 2) {
    if (probe <= low || probe >= high) probe = (low + high) / 2;
    const auto threshold = std::bit_cast<float>(static_cast<int32_t>(probe));
    const int count = CountUpTo(candidates, threshold);
    if (count >= least && count <= most) return threshold;
    (count < least ? low : high) = probe;
    probe += count < least ? step : -step;
  }
  return std::bit_cast<float>(static_cast<int32_t>(high));
}

inline int OfferUpTo(const Candidates& candidates, float threshold, int32_t* positions,
                     LongList& list) {
  const Tag<float> d;
  const Tag<int32_t> integers;
  const auto lanes = hn::Iota(integers, 0);
  int count = 0;
  for (int i = 0; i < candidates.count; i += kLanes<float>) {
    const auto under =
        hn::RebindMask(integers, hn::Load(d, candidates.bounds + i) <= hn::Set(d, threshold));
    hn::StoreU(hn::Compress(lanes + hn::Set(integers, i), under), integers, positions + count);
    count += hn::CountTrue(integers, under);
  }
  for (int i = 0; i < count; ++i) OfferCandidate(candidates, positions[i], list);
  list.Flush();
  return count;
}

inline int SelectOneLong(const Candidates& candidates, SelectionScratch& scratch, LongList& list) {
  const int most = list.length() + list.length() / 8 + 2;
  const float limit = candidates.scale(list.Worst());
  const int open = CountUpTo(candidates, limit);
  if (open == 0) return 0;
  if (open <= most) return OfferUpTo(candidates, limit, scratch.positions, list);
  scratch.threshold = FindThreshold(candidates, list.length(), most, scratch.threshold, limit);
  const int offered = OfferUpTo(candidates, scratch.threshold, scratch.positions, list);
  const float rest = candidates.scale(list.Worst());
  if (rest <= scratch.threshold) return offered;
  return offered + OfferUpTo(candidates, rest, scratch.positions, list);
}

inline int SelectLong(std::span<const Candidates> block, SelectionScratch& scratch,
                      LongList& list) {
  int offered = 0;
  for (const Candidates& candidates : block) {
    list.MoveTo(candidates.list);
    offered += SelectOneLong(candidates, scratch, list);
  }
  return offered;
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_SELECT_INL_H_
