#include "worker/kernels/search.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <optional>

#include "worker/kernels/kd_tree.h"
#include "worker/kernels/lists.h"
#include "worker/kernels/panel_search.h"
#include "worker/kernels/panels.h"
#include "worker/kernels/simd.h"

namespace shardmeans {
namespace {

// What the allocator adds to the twenty blocks of an index and a search.
constexpr int64_t kBlockOverheadBytes = 6 * kKiB;

// A tree wins once it spares a query most of the targets.
bool TreeIsFaster(RowFormat format, int64_t targets, int list_length) {
  return format.dimensions <= kFewDimensions && targets >= 512 + int64_t{32} * list_length;
}

// Bytes save three quarters of the products' time, and cost a rounding of each query and a few more
// distances for each entry of its list.
bool BytesAreFaster(RowFormat format, int64_t targets, int list_length) {
  return format.dimensions >= 24 && targets >= 40 + int64_t{8} * list_length;
}

// Panels of bytes where those are faster, and of floats from when they turn out not to be. The
// lists come out the same either way.
class AdaptivePanels {
 public:
  AdaptivePanels(RowFormat format, std::span<const Target> targets, const char* origin,
                 int list_length)
      : origin_(origin),
        first_(format, targets, origin,
               ChosenSimd().bytes != nullptr &&
                       BytesAreFaster(format, std::ssize(targets), list_length)
                   ? Coding::kBytes
                   : Coding::kFloats) {}

  // The same on every machine, and never less for more targets or longer lists.
  static int64_t BytesFor(RowFormat format, int64_t targets) {
    return Panels::BytesFor(format, targets, Coding::kFloats) +
           (BytesAreFaster(format, targets, 1) ? Panels::BytesFor(format, targets, Coding::kBytes)
                                               : 0);
  }

  template <typename List>
  void Search(RowsView queries, List& list) const {
    const int64_t done = fell_back_ ? 0 : SearchPanels(first_, queries, 0, list);
    if (done < queries.count) SearchPanels(Floats(queries.format), queries, done, list);
  }

 private:
  const Panels& Floats(RowFormat format) const {
    const std::lock_guard lock(mutex_);
    if (!floats_) floats_.emplace(format, first_.targets(), origin_, Coding::kFloats);
    fell_back_ = true;
    return *floats_;
  }

  const char* origin_;
  Panels first_;
  mutable std::mutex mutex_;
  mutable std::optional<Panels> floats_;
  mutable std::atomic<bool> fell_back_ = false;
};

}  // namespace

// Holds one of the three, or none if there are no targets.
class TargetIndex::Impl {
 public:
  Impl(RowFormat format, std::span<const Target> targets, const char* origin, int list_length) {
    if (targets.empty()) return;
    if (!TreeIsFaster(format, static_cast<int64_t>(targets.size()), list_length)) {
      panels_.emplace(format, targets, origin, list_length);
    } else if (format.dimensions <= 2) {
      plane_tree_.emplace(format, targets);
    } else {
      space_tree_.emplace(format, targets);
    }
  }

  template <typename List>
  void Search(RowsView queries, List list) const {
    if (panels_) panels_->Search(queries, list);
    if (plane_tree_) plane_tree_->Search(queries, list);
    if (space_tree_) space_tree_->Search(queries, list);
  }

 private:
  std::optional<AdaptivePanels> panels_;
  std::optional<KdTree<2>> plane_tree_;
  std::optional<KdTree<kFewDimensions>> space_tree_;
};

TargetIndex::TargetIndex(RowFormat format, std::span<const Target> targets, const char* origin,
                         int list_length)
    : impl_(std::make_unique<Impl>(format, targets, origin, list_length)) {}

TargetIndex::~TargetIndex() = default;

void TargetIndex::Search(RowsView queries, int length, Neighbor* lists) const {
  impl_->Search(queries, ShortList(lists, length));
}

void TargetIndex::Search(RowsView queries, int length, PackedNeighbor* lists) const {
  if (length > 0) impl_->Search(queries, LongList(lists, length));
}

int64_t TargetIndex::BytesFor(RowFormat format, int64_t targets, int list_length) {
  int64_t bytes =
      AdaptivePanels::BytesFor(format, targets) + PanelSearchBytes(format, targets, list_length);
  if (format.dimensions <= kFewDimensions) {
    bytes = std::max(bytes, format.dimensions <= 2 ? KdTree<2>::BytesFor(targets)
                                                   : KdTree<kFewDimensions>::BytesFor(targets));
  }
  return bytes + LongList::BytesFor(list_length) + kBlockOverheadBytes;
}

void SearchFew(RowsView queries, std::span<const Target> targets, Neighbor* nearest) {
  ChosenSimd().search_few(queries, targets, nearest);
}

}  // namespace shardmeans
