#include "worker/kernels/panel_search.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <type_traits>

namespace shardmeans {
namespace {

// A block's rows, and its bounds, stay in the L2 cache.
constexpr int64_t kBlockFloats = 96 * kKiB;

// What bytes save on this many pairs pays for one more distance.
constexpr int64_t kPairsPerDistance = 16;
// Bytes are given up only after they have lost the time of this many distances.
constexpr int64_t kDistancesOfPatience = 1024;

// Targets in a span. A longer one computes fewer distances that a later span makes useless; after
// a shorter one, the queries' reach shrinks sooner.
int64_t SpanTargets(int64_t targets, int list_length) {
  return std::min(LocalStride(targets), std::clamp<int64_t>(int64_t{64} * list_length, 512, 8192));
}

// An odd number of cache lines, so that the queries' bounds do not compete for a cache set.
int64_t BoundsStride(int64_t span) { return span | LocalStride(1); }

int BlockQueries(int64_t queries, int64_t floats_each) {
  const int64_t groups =
      std::min(queries + kGroupQueries - 1, kBlockFloats / floats_each) / kGroupQueries;
  return static_cast<int>(
      std::clamp<int64_t>(groups * kGroupQueries, kGroupQueries, kBlockQueries));
}

template <typename List>
class PanelSearch {
 public:
  PanelSearch(const Panels& panels, RowsView queries, List& list)
      : panels_(panels),
        queries_(queries),
        list_(list),
        lanes_(panels.simd().lanes),
        span_(SpanTargets(panels.strips() * lanes_, list.length())),
        stride_(LocalStride(panels.words())),
        block_(BlockQueries(queries.count, std::max(stride_, BoundsStride(span_)))),
        locals_((block_ * stride_ + LocalStride(queries.format.dimensions)) * sizeof(float)),
        bounds_(block_ * BoundsStride(span_) * sizeof(float)) {
    if constexpr (std::is_same_v<List, LongList>) positions_.resize(span_ + lanes_);
    scratch_ = {.positions = positions_.data(), .threshold = 1};
  }

  int64_t Run(int64_t first) {
    for (first_ = first; first_ < queries_.count; first_ += block_) {
      if (panels_.coding() == Coding::kBytes && BytesAreLosing(first_ - first)) return first_;
      count_ = static_cast<int>(std::min<int64_t>(block_, queries_.count - first_));
      LoadBlock();
      for (int64_t strip = 0; strip < panels_.strips(); strip += span_ / lanes_) {
        const StripRange span{strip, std::min(panels_.strips(), strip + span_ / lanes_)};
        if (!FormGroups(span)) break;
        BoundSpan(span);
        SelectSpan(span);
      }
    }
    return queries_.count;
  }

 private:
  struct Group {
    QueryGroup queries;
    StripRange strips;  // Those of the span that it can reach.
  };

  int groups() const { return (count_ + kGroupQueries - 1) / kGroupQueries; }
  float* Local(int query) const {
    return reinterpret_cast<float*>(locals_.data()) + query * stride_;
  }
  float* Bounds(int place) const {
    return reinterpret_cast<float*>(bounds_.data()) + place * BoundsStride(span_);
  }

  // Floats too would compute some distances: about two for each entry of a list.
  bool BytesAreLosing(int64_t searched) const {
    const int64_t extra = distances_ - 2 * searched * list_.length();
    return extra > pairs_ / kPairsPerDistance + kDistancesOfPatience;
  }

  void LoadBlock() {
    for (int q = 0; q < count_; ++q) {
      local_queries_[q] =
          panels_.Localize(queries_[first_ + q], Local(q), /*scratch=*/Local(block_));
    }
    std::iota(order_.begin(), order_.begin() + count_, 0);
    prefetched_ = (first_ + count_) * queries_.format.bytes();
  }

  // Puts queries of like reach side by side, since a group goes as far as any of its members.
  void MeasureReaches(bool reorder) {
    bool bounded = false;
    for (int q = 0; q < count_; ++q) {
      list_.MoveTo(first_ + q);
      reaches_[q] = panels_.Reach(local_queries_[q], list_.Worst());
      limits_[q] = panels_.bound_scale()(list_.Worst()) - local_queries_[q].term;
      bounded |= std::isfinite(reaches_[q].outer);
    }
    if (!reorder || !bounded) return;
    std::array<uint64_t, kBlockQueries> keys{};
    for (int q = 0; q < count_; ++q) {
      keys[q] = std::bit_cast<uint64_t>(PackedNeighbor(reaches_[q].outer, q));
    }
    panels_.simd().sort_distinct(std::span(keys).first(count_));
    for (int place = 0; place < count_; ++place) {
      order_[place] = static_cast<int>(std::bit_cast<PackedNeighbor>(keys[place]).id());
    }
  }

  // Returns false if this span and all later ones are out of reach.
  bool FormGroups(StripRange span) {
    const bool skip = panels_.ordered();
    const bool regroup = span.begin <= span_ / lanes_;
    if (skip) MeasureReaches(regroup);
    bool within_reach = false;
    for (int g = 0; g < groups(); ++g) {
      Group& group = groups_[g];
      Shell reach = reaches_[order_[g * kGroupQueries]];
      for (int i = 0; i < kGroupQueries; ++i) {
        const int query = order_[std::min(g * kGroupQueries + i, count_ - 1)];
        group.queries.rows[i] = Local(query);
        group.queries.terms[i] = local_queries_[query].term;
        group.queries.limits[i] = limits_[query];
        reach = {std::min(reach.inner, reaches_[query].inner),
                 std::max(reach.outer, reaches_[query].outer)};
      }
      group.queries.bounds = Bounds(g * kGroupQueries);
      group.queries.stride = BoundsStride(span_);
      if (regroup) {
        const bool limited = skip && std::isfinite(reach.outer);
        const ByteLayout layout(queries_.format.dimensions);
        group.queries.pace = limited ? TestPace{layout} : TestPace{};
      }
      group.strips = skip ? panels_.Meeting(reach, span) : span;
      within_reach |= group.strips.end > span.begin;
    }
    return within_reach;
  }

  // Two strips stay in the cache while every group meets them.
  void BoundSpan(StripRange span) {
    for (int64_t panel = span.begin; panel < span.end; panel += 2) {
      for (int g = 0; g < groups(); ++g) {
        const int64_t begin = std::max(panel, groups_[g].strips.begin);
        const int64_t end = std::min(panel + 2, groups_[g].strips.end);
        if (begin >= end) continue;
        PrefetchNextBlock();
        panels_.Bound(groups_[g].queries, begin, static_cast<int>(end - begin),
                      (begin - span.begin) * lanes_);
      }
    }
  }

  // Asks for three rows of the next block, to arrive while the products are computed.
  void PrefetchNextBlock() {
    const int64_t bytes = queries_.format.bytes();
    const int64_t end =
        std::min(prefetched_ + 3 * bytes, std::min(first_ + 2 * block_, queries_.count) * bytes);
    for (; prefetched_ < end; prefetched_ += kVectorBytes) {
      __builtin_prefetch(queries_.data + prefetched_, /*rw=*/0, /*locality=*/2);
    }
  }

  void SelectSpan(StripRange span) {
    size_t count = 0;
    for (int place = 0; place < count_; ++place) {
      const StripRange strips = groups_[place / kGroupQueries].strips;
      if (strips.begin == strips.end) continue;
      const int64_t query = first_ + order_[place];
      QueryBounds& bounded = bounded_[count++];
      bounded = {.format = queries_.format,
                 .query = queries_[query],
                 .list = query,
                 .targets = panels_.targets(strips.begin),
                 .bounds = Bounds(place) + (strips.begin - span.begin) * lanes_,
                 .count = static_cast<int>((strips.end - strips.begin) * lanes_),
                 .scale = panels_.bound_scale()};
      pairs_ += bounded.count;
    }
    if constexpr (std::is_same_v<List, LongList>) {
      distances_ += panels_.simd().select_long({bounded_.data(), count}, scratch_, list_);
    } else {
      distances_ += panels_.simd().select_short({bounded_.data(), count}, list_);
    }
  }

  const Panels& panels_;
  const RowsView queries_;
  List& list_;
  const int lanes_;
  const int64_t span_;
  const int64_t stride_;
  const int block_;
  Buffer locals_;
  Buffer bounds_;
  Vec<int32_t> positions_;
  SelectionScratch scratch_{};
  int64_t pairs_ = 0;      // Bounded so far.
  int64_t distances_ = 0;  // Computed so far.

  // The current block.
  int64_t first_ = 0;
  int count_ = 0;
  int64_t prefetched_ = 0;  // Bytes of the queries.
  std::array<LocalQuery, kBlockQueries> local_queries_{};
  std::array<Shell, kBlockQueries> reaches_{};
  std::array<float, kBlockQueries> limits_{};
  std::array<int, kBlockQueries> order_{};  // The query in each place of the groups.
  std::array<Group, kBlockQueries / kGroupQueries> groups_{};
  std::array<QueryBounds, kBlockQueries> bounded_{};
};

}  // namespace

int64_t SearchPanels(const Panels& panels, RowsView queries, int64_t first, ShortList& list) {
  return PanelSearch(panels, queries, list).Run(first);
}

int64_t SearchPanels(const Panels& panels, RowsView queries, int64_t first, LongList& list) {
  return PanelSearch(panels, queries, list).Run(first);
}

int64_t PanelSearchBytes(RowFormat format, int64_t targets, int list_length) {
  const auto block_floats = [](int64_t each) {
    return std::min(kBlockQueries * each, std::max(kBlockFloats, kGroupQueries * each));
  };
  const int64_t span = SpanTargets(targets, list_length);
  const int64_t row = LocalStride(format.dimensions);
  return (block_floats(row) + row + block_floats(BoundsStride(span)) + span + LocalStride(1)) *
         sizeof(float);
}

}  // namespace shardmeans
