// From one query's bounds to its list, computing few distances: the most promising targets go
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

inline void OfferRemaining(const Candidates& candidates, ShortList& list) {
  const Tag<float> d;
  auto limit = hn::Set(d, candidates.scale(list.Worst()));
  for (int i = 0; i < candidates.count; i += kLanes<float>) {
    for (auto open = hn::Load(d, candidates.bounds + i) <= limit; !hn::AllFalse(d, open);) {
      const auto lane = static_cast<int>(hn::FindKnownFirstTrue(d, open));
      const auto later = hn::AndNot(hn::FirstN(d, lane + 1), open);
      const auto bounds = hn::Load(d, candidates.bounds + i);
      OfferCandidate(candidates, i + lane, list);
      limit = hn::Set(d, candidates.scale(list.Worst()));
      open = hn::And(later, bounds <= limit);
    }
  }
}

// Offers each lane's lowest candidate, in order, while they can enter. Only if some lane's second
// lowest can enter too are the bounds read again.
inline void SelectShort(const Candidates& candidates, ShortList& list) {
  const Tag<float> d;
  const Tag<int32_t> integers;
  auto lowest = hn::Set(d, kSpent);
  auto second = lowest;
  auto where = hn::Zero(integers);
  for (int i = 0; i < candidates.count; i += kLanes<float>) {
    const auto bounds = hn::Load(d, candidates.bounds + i);
    where = hn::IfThenElse(hn::RebindMask(integers, bounds < lowest), hn::Set(integers, i), where);
    second = hn::Min(second, hn::Max(lowest, bounds));
    lowest = hn::Min(lowest, bounds);
  }
  HWY_ALIGN int32_t starts[kLanes<float>];
  hn::Store(where, integers, starts);
  auto limit = hn::Set(d, candidates.scale(list.Worst()));
  while (!hn::AllFalse(d, lowest <= limit)) {
    const auto lane =
        static_cast<int>(hn::FindKnownFirstTrue(d, lowest == hn::MinOfLanes(d, lowest)));
    OfferCandidate(candidates, starts[lane] + lane, list);
    const auto offered = hn::Iota(d, 0) == hn::Set(d, static_cast<float>(lane));
    lowest = hn::IfThenElse(offered, hn::Set(d, kSpent), lowest);
    limit = hn::Set(d, candidates.scale(list.Worst()));
  }
  if (!hn::AllFalse(d, second <= limit)) OfferRemaining(candidates, list);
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

inline void OfferUpTo(const Candidates& candidates, float threshold, int32_t* positions,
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
}

inline void SelectLong(const Candidates& candidates, SelectionScratch& scratch, LongList& list) {
  const int most = list.length() + list.length() / 8 + 2;
  const float limit = candidates.scale(list.Worst());
  const int open = CountUpTo(candidates, limit);
  if (open == 0) return;
  if (open <= most) return OfferUpTo(candidates, limit, scratch.positions, list);
  scratch.threshold = FindThreshold(candidates, list.length(), most, scratch.threshold, limit);
  OfferUpTo(candidates, scratch.threshold, scratch.positions, list);
  const float rest = candidates.scale(list.Worst());
  if (rest > scratch.threshold) OfferUpTo(candidates, rest, scratch.positions, list);
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_SELECT_INL_H_
