#include "worker/steps/tuned/rounds/halo.h"

#include <algorithm>
#include <functional>

#include "worker/kernels/search.h"
#include "worker/steps/tuned/rounds/target_records.h"
#include "worker/steps/tuned/state/point_store.h"

namespace shardmeans::tuned {
namespace {

// More targets than this in one index would not stay in the cache.
constexpr int64_t kLargestIndex = 8 * kMiB;
// More than this is never held at once: fresh memory costs more than another pass over the cells,
// unless those are on disk.
constexpr int64_t kLargestBlock = 256 * kMiB;
// When one worker's block is full, the others search theirs at the same time, and so do not wait
// for it. But a block with less than this part of its room is not worth a pass over the cells.
constexpr double kWorthSearching = 0.25;

// The targets that have arrived and have not been searched yet.
class Block {
 public:
  Block(Shard& shard, int list_length, HaloVisitor visit, const BlockVisitor& prepare)
      : shard_(shard),
        cells_(shard.Get<Cells>()),
        visit_(visit),
        prepare_(prepare),
        lists_(cells_) {
    const RowFormat format = cells_.format();
    const int64_t free = FreeBytes(shard);
    limit_ = static_cast<int64_t>(kHaloPart * std::max(free, kLeastHaloBytes));
    if (!shard.Get<PointStore>().any_spilled()) limit_ = std::min(limit_, kLargestBlock);
    const auto for_index = static_cast<int64_t>(kIndexPart * free / shard.threads());
    const int64_t indexed_row = format.dimensions * sizeof(float) + kVectorBytes;
    index_targets_ = std::max(kLeastIndexTargets, std::min(for_index, kLargestIndex) / indexed_row);
    while (index_targets_ > kLeastIndexTargets &&
           TargetIndex::BytesFor(format, index_targets_, list_length) > for_index) {
      index_targets_ /= 2;
    }
  }

  // For rows that are not this worker's own.
  Arena& rows() { return rows_; }

  // No cells means all of them.
  void Add(const Target& target, std::span<const int32_t> cells) {
    all_.push_back(target);
    if (cells.empty()) common_.push_back(target);
    for (const int32_t cell : cells) lists_[cells_.Own(cell)].push_back(target);
    // A growing vector holds up to twice its size.
    listed_ += 2 * static_cast<int64_t>(sizeof(Target) * (std::max<size_t>(cells.size(), 1) + 1));
  }

  // How much of its room is taken.
  double fill() const { return static_cast<double>(listed_ + rows_.bytes()) / limit_; }

  void Search(bool last) {
    if (prepare_) {
      HaloBlock block{all_, PerCell<int64_t>(cells_)};
      for (const Cell& cell : cells_.own)
        block.sizes[cell] = std::ssize(common_) + std::ssize(lists_[cell]);
      prepare_(block);
    }
    ForEachCell(shard_, [&](const Cell& cell) {
      Halo halo{.last = last};
      for (std::span<const Target> targets : {std::span(common_), std::span(lists_[cell])}) {
        while (!targets.empty() && cell.size > 0) {
          halo.parts.push_back(targets.first(std::min<size_t>(targets.size(), index_targets_)));
          targets = targets.subspan(halo.parts.back().size());
        }
      }
      if (last || !halo.parts.empty()) visit_(cell, halo);
      Free(lists_[cell]);
    });
    if (prepare_) prepare_({{}, PerCell<int64_t>(cells_)});
    Free(all_);
    Free(common_);
    rows_.Clear();
    listed_ = 0;
  }

 private:
  Shard& shard_;
  const Cells& cells_;
  HaloVisitor visit_;
  const BlockVisitor& prepare_;
  int64_t limit_;
  int64_t index_targets_;
  Arena rows_;
  Vec<Target> all_;
  Vec<Target> common_;  // In every halo.
  PerCell<Vec<Target>> lists_;
  int64_t listed_ = 0;  // The bytes of those.
};

template <typename Entry>
void SearchParts(const Shard& shard, const Cell& cell, const Halo& halo, const HeldRows& queries,
                 int length, Entry* lists) {
  const char* pivot = shard.Get<Cells>().PivotOf(cell);
  Rows room;
  for (const std::span<const Target> part : halo.parts) {
    const TargetIndex index(queries.format(), part, pivot, length);
    queries.ForEachBlock(0, queries.count(), room, [&](int64_t first, RowsView block) {
      shard.CheckAborted();
      index.Search(block, length, lists + first * length);
    });
  }
}

}  // namespace

void StreamHalos(Shard& shard, const Router& router, HaloVisitor visit,
                 const BlockVisitor& prepare) {
  const Cells& cells = shard.Get<Cells>();
  Block block(shard, router.list_length(), visit, prepare);
  Vec<int32_t> arrived;
  std::function<void()> search_if_full;
  const auto receive = [&](int /*from*/, RecordReader& records) {
    const Target target = ReadTarget(cells, records, block.rows(), arrived);
    block.Add(target, arrived);
    search_if_full();
  };
  Exchange exchange(shard, receive, /*pause=*/[&] {
    if (block.fill() >= kWorthSearching) block.Search(/*last=*/false);
  });
  search_if_full = [&] {
    if (block.fill() <= 1) return;
    exchange.CallForPause();
    block.Search(/*last=*/false);
  };
  SendTargets(shard, router, exchange, [&](const Target& target, std::span<const int32_t> to) {
    block.Add(target, to);
    search_if_full();
  });
  exchange.Finish();
  block.Search(/*last=*/true);
}

void SearchHalo(const Shard& shard, const Cell& cell, const Halo& halo, const HeldRows& queries,
                int length, Neighbor* lists) {
  SearchParts(shard, cell, halo, queries, length, lists);
}

void SearchHalo(const Shard& shard, const Cell& cell, const Halo& halo, const HeldRows& queries,
                int length, PackedNeighbor* lists) {
  SearchParts(shard, cell, halo, queries, length, lists);
}

}  // namespace shardmeans::tuned
