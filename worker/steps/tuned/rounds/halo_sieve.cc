#include "worker/steps/tuned/rounds/halo_sieve.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "worker/kernels/arithmetic.h"
#include "worker/kernels/search.h"
#include "worker/runtime/ranges.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/state/point_store.h"

namespace shardmeans::tuned {
namespace {

// With fewer targets for a query, casting its shadow takes longer than the products that it saves.
constexpr double kLeastSiftedTargets = 1536;
// Axes are fitted, by one thread, only if a block's whole products would keep all threads busy this
// many times as long.
constexpr double kTimePerFitting = 4;

// Axes are tried on points of this many cells, or of fewer if those must be read from disk.
constexpr int64_t kTrialCells = 16;
constexpr int64_t kSpilledTrialCells = 2;

// The targets on which it is counted how many an index would reach.
constexpr int64_t kCountedTargets = 128;

// A few typical queries, each with its cell's pivot and its nearest target.
struct Trial {
  Rows queries;
  Vec<const char*> pivots;
  Vec<Neighbor> nearest;
};

// Evenly spaced points of cells of all sizes.
Trial MakeTrial(const Shard& shard, wire::Layer layer, std::span<const Target> targets) {
  const Cells& cells = shard.Get<Cells>();
  const int64_t most = shard.Get<PointStore>().any_spilled() ? kSpilledTrialCells : kTrialCells;
  const int64_t count = std::min(most, std::ssize(cells.own));
  Trial trial{Rows(cells.format())};
  trial.queries.Reserve(Axes::kTrialQueries);
  Rows room;
  for (int64_t i = 0; i < count; ++i) {
    const Cell& cell = cells.own[cells.largest_first[i * std::ssize(cells.own) / count]];
    const Loan set = Borrow(shard, layer, cell, Coordinates::kAsHeld);
    Vec<uint32_t> picked(std::min<int64_t>(set->size(), Axes::kTrialQueries / count));
    for (size_t j = 0; j < picked.size(); ++j) {
      picked[j] = (2 * j + 1) * set->size() / (2 * picked.size());
      trial.pivots.push_back(cells.PivotOf(cell));
    }
    set->points.Pick(picked, room,
                     [&](size_t /*j*/, const char* row) { trial.queries.Append(row); });
  }
  trial.nearest.resize(trial.pivots.size());
  if (!trial.nearest.empty()) SearchFew(trial.queries.view(), targets, trial.nearest.data());
  return trial;
}

// How many targets a TargetIndex would multiply a query by. It skips those whose distance from the
// pivot differs too much from the query's, which for images are most.
double ReachedByIndex(const Trial& trial, std::span<const Target> targets) {
  const RowFormat format = trial.queries.format();
  int64_t reached = 0;
  for (int64_t q = 0; q < trial.queries.count(); ++q) {
    const auto radius = [&](const char* row) {
      return std::sqrt(SquaredDistance(format, row, trial.pivots[q]));
    };
    const double own = radius(trial.queries[q]);
    for (int64_t i = 0; i < kCountedTargets; ++i) {
      const double gap = radius(targets[i * std::ssize(targets) / kCountedTargets].row) - own;
      reached += gap * gap <= trial.nearest[q].squared ? 1 : 0;
    }
  }
  return static_cast<double>(reached * std::ssize(targets)) /
         static_cast<double>(std::max<int64_t>(trial.queries.count(), 1) * kCountedTargets);
}

}  // namespace

HaloSieve::HaloSieve(Shard& shard, wire::Layer queries)
    : shard_(shard), layer_(queries), free_bytes_(FreeBytes(shard)) {}

int64_t HaloSieve::SpareBytes() const {
  const int64_t taken = free_bytes_ - FreeBytes(shard_);
  return static_cast<int64_t>(kHaloPart * static_cast<double>(free_bytes_)) - taken;
}

int HaloSieve::ChooseWidth(std::span<const Target> targets, double queries, double halo) {
  const int dimensions = shard_.Get<Cells>().format().dimensions;
  const double whole_work = queries * halo * dimensions / shard_.threads();
  if (whole_work < kTimePerFitting * Axes::WorkFor(dimensions, std::ssize(targets)) ||
      2 * Axes::BytesFor(dimensions) > SpareBytes()) {  // The trial takes less than the axes.
    return 0;
  }
  const Trial trial = MakeTrial(shard_, layer_, targets);
  const double reached = std::min(halo, ReachedByIndex(trial, targets));
  if (reached <= kLeastSiftedTargets) return 0;
  axes_.emplace(targets, trial.queries.view());
  return axes_->BestWidth(halo, reached);
}

void HaloSieve::Prepare(const HaloBlock& block) {
  sieve_.reset();
  axes_.reset();
  indexes_ = IdTable();
  const Cells& cells = shard_.Get<Cells>();
  const RowFormat format = cells.format();
  if (!Sieve::Handles(format)) return;
  double queries = 0;
  double pairs = 0;
  int64_t largest = 0;
  for (const Cell& cell : cells.own) {
    const auto size = static_cast<double>(LayerSize(shard_, layer_, cell));
    queries += size;
    pairs += size * static_cast<double>(block.sizes[cell]);
    largest = std::max(largest, block.sizes[cell]);
  }
  if (pairs <= kLeastSiftedTargets * queries) return;
  const int64_t for_thread = Sieve::ThreadBytesFor(format, largest) + largest * sizeof(uint32_t);
  if (for_thread > kIndexPart * free_bytes_ / shard_.threads()) return;
  const int width = ChooseWidth(block.targets, queries, pairs / queries);
  if (width == 0) return;
  // A table that has just grown holds its old arrays too.
  const int64_t table = std::ssize(block.targets) * 8 * sizeof(uint32_t);
  if (Sieve::BytesFor(format, std::ssize(block.targets), width) + table > SpareBytes()) return;
  sieve_.emplace(format, block.targets, *axes_, width);
  shard_.ParallelFor(sieve_->parts(), [&](int64_t part) { sieve_->Prepare(part); });
  for (const Target& target : block.targets) indexes_.Add(target.id);
}

void HaloSieve::Search(const Cell& cell, const Halo& halo, const HeldRows& queries, int length,
                       Neighbor* lists) const {
  std::atomic<bool> sifts = sieve_ && !sieve_->failing() && !halo.parts.empty();
  if (sifts) {
    size_t size = 0;
    for (const std::span<const Target> part : halo.parts) size += part.size();
    Vec<uint32_t> indexes;
    indexes.reserve(size);
    for (const std::span<const Target> part : halo.parts) {
      for (const Target& target : part) indexes.push_back(indexes_.Find(target.id));
    }
    sieve_->Sort(shard_.Get<Cells>().PivotOf(cell), indexes);
    ForEachRange(shard_, queries.count(), kQueryRange, [&](int64_t begin, int64_t end) {
      Rows room;
      queries.ForEachBlock(begin, end, room, [&](int64_t first, RowsView block) {
        shard_.CheckAborted();
        if (sifts && !sieve_->Search(block, indexes, length, lists + first * length)) sifts = false;
      });
    });
  }
  // What the sieve had found before it gave up only makes this faster.
  if (!sifts) SearchHalo(shard_, cell, halo, queries, length, lists);
}

}  // namespace shardmeans::tuned
