#include "worker/kernels/panel_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <type_traits>

namespace shardmeans {
namespace {

// A larger block reads the targets less often, while its rows and its bounds stay in the L2 cache.
constexpr int kBlockQueries = 64;
constexpr int64_t kBlockFloats = 96 * kKiB;

// With fewer strips than this, finding out which are within reach costs more than it saves.
constexpr int64_t kStripsWorthSkipping = 8;

// Targets in a span. A longer one computes fewer distances that a later span makes useless; after
// a shorter one, the queries' reach shrinks sooner.
int64_t SpanTargets(int64_t targets, int list_length) {
  return std::min(LocalStride(targets), std::clamp<int64_t>(int64_t{64} * list_length, 512, 8192));
}

// An odd number of cache lines, so that the queries' bounds do not compete for a cache set.
int64_t BoundsStride(int64_t span) { return span | LocalStride(1); }

int BlockQueries(int64_t floats_each) {
  const int64_t groups = kBlockFloats / floats_each / kGroupQueries;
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
        stride_(LocalStride(queries.format.dimensions)),
        block_(BlockQueries(std::max(stride_, BoundsStride(span_)))),
        locals_(block_ * stride_ * sizeof(float)),
        bounds_(block_ * BoundsStride(span_) * sizeof(float)) {
    if constexpr (std::is_same_v<List, LongList>) positions_.resize(span_ + lanes_);
    scratch_ = {.positions = positions_.data(), .threshold = 1};
  }

  void Run() {
    for (first_ = 0; first_ < queries_.count; first_ += block_) {
      count_ = static_cast<int>(std::min<int64_t>(block_, queries_.count - first_));
      LoadBlock();
      for (int64_t strip = 0; strip < panels_.strips(); strip += span_ / lanes_) {
        const StripRange span{strip, std::min(panels_.strips(), strip + span_ / lanes_)};
        if (!FormGroups(span)) break;
        BoundSpan(span);
        SelectSpan(span);
      }
    }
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

  void LoadBlock() {
    for (int q = 0; q < count_; ++q) terms_[q] = panels_.Localize(queries_[first_ + q], Local(q));
    std::iota(order_.begin(), order_.begin() + count_, 0);
    prefetched_ = (first_ + count_) * queries_.format.bytes();
  }

  // Puts queries of like reach side by side, since a group goes as far as any of its members.
  void MeasureReaches(bool reorder) {
    bool bounded = false;
    for (int q = 0; q < count_; ++q) {
      list_.MoveTo(first_ + q);
      reaches_[q] = panels_.Reach(terms_[q], list_.Worst());
      bounded |= std::isfinite(reaches_[q].outer);
    }
    if (!reorder || !bounded) return;
    for (int q = 0; q < count_; ++q) {
      int place = 0;
      for (int other = 0; other < q; ++other) place += reaches_[other].outer <= reaches_[q].outer;
      for (int other = q; other < count_; ++other)
        place += reaches_[other].outer < reaches_[q].outer;
      order_[place] = q;
    }
  }

  // Returns false if this span and all later ones are out of reach.
  bool FormGroups(StripRange span) {
    const bool skip = panels_.strips() >= kStripsWorthSkipping;
    if (skip) MeasureReaches(/*reorder=*/span.begin <= span_ / lanes_);
    bool within_reach = false;
    for (int g = 0; g < groups(); ++g) {
      Group& group = groups_[g];
      Shell reach = reaches_[order_[g * kGroupQueries]];
      for (int i = 0; i < kGroupQueries; ++i) {
        const int query = order_[std::min(g * kGroupQueries + i, count_ - 1)];
        group.queries.rows[i] = Local(query);
        group.queries.norms[i] = terms_[query];
        reach = {std::min(reach.inner, reaches_[query].inner),
                 std::max(reach.outer, reaches_[query].outer)};
      }
      group.queries.bounds = Bounds(g * kGroupQueries);
      group.queries.stride = BoundsStride(span_);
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
    for (int place = 0; place < count_; ++place) {
      const StripRange strips = groups_[place / kGroupQueries].strips;
      if (strips.begin == strips.end) continue;
      const int64_t query = first_ + order_[place];
      const Candidates candidates{.format = queries_.format,
                                  .query = queries_[query],
                                  .targets = panels_.targets(strips.begin),
                                  .bounds = Bounds(place) + (strips.begin - span.begin) * lanes_,
                                  .count = static_cast<int>((strips.end - strips.begin) * lanes_),
                                  .scale = panels_.bound_scale()};
      list_.MoveTo(query);
      if constexpr (std::is_same_v<List, LongList>) {
        panels_.simd().select_long(candidates, scratch_, list_);
      } else {
        panels_.simd().select_short(candidates, list_);
      }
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

  // The current block.
  int64_t first_ = 0;
  int count_ = 0;
  int64_t prefetched_ = 0;  // Bytes of the queries.
  std::array<float, kBlockQueries> terms_{};
  std::array<Shell, kBlockQueries> reaches_{};
  std::array<int, kBlockQueries> order_{};  // The query in each place of the groups.
  std::array<Group, kBlockQueries / kGroupQueries> groups_{};
};

}  // namespace

void SearchPanels(const Panels& panels, RowsView queries, ShortList& list) {
  PanelSearch(panels, queries, list).Run();
}

void SearchPanels(const Panels& panels, RowsView queries, LongList& list) {
  PanelSearch(panels, queries, list).Run();
}

int64_t PanelSearchBytes(RowFormat format, int64_t targets, int list_length) {
  const auto block_floats = [](int64_t each) {
    return std::min(kBlockQueries * each, std::max(kBlockFloats, kGroupQueries * each));
  };
  const int64_t span = SpanTargets(targets, list_length);
  return (block_floats(LocalStride(format.dimensions)) + block_floats(BoundsStride(span)) + span +
          LocalStride(1)) *
         sizeof(float);
}

}  // namespace shardmeans
