#include "worker/steps/tuned/halo.h"

#include <algorithm>

#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/routes.h"

namespace shardmeans::tuned {
namespace {

// More targets than this in one index would not stay in the cache.
constexpr int64_t kLargestIndex = 8 * kMiB;
// More than this is never held at once: fresh memory costs more than another pass over the cells.
constexpr int64_t kLargestBlock = 256 * kMiB;

// Followed by `cells` cell ids and the row.
struct TargetHead {
  uint32_t id;
  uint32_t cells;
};

// The targets that have arrived and have not been searched yet.
class Block {
 public:
  Block(Shard& shard, int list_length,
        absl::FunctionRef<void(Cell&, std::span<const Target>)> search)
      : shard_(shard), state_(shard.State<State>()), search_(search), halos_(state_.cells.size()) {
    const RowFormat format = state_.pivots.format();
    const int64_t free = FreeBytes(shard);
    // Half of what is free is for the block, and a quarter for the threads' indexes.
    limit_ = std::min(free / 2, kLargestBlock);
    const int64_t index_bytes = std::min(free / 4 / shard.threads(), kLargestIndex);
    index_targets_ = std::max<int64_t>(64, index_bytes / (format.dimensions * sizeof(float) + 64));
    while (index_targets_ > 64 && TargetIndex::BytesFor(format, index_targets_, list_length) >
                                      free / 4 / shard.threads()) {
      index_targets_ /= 2;
    }
  }

  // For a row that is not this worker's own.
  const char* Keep(const char* row) { return rows_.Copy(row, state_.pivots.format().bytes()); }

  void Add(const Target& target, std::span<const int32_t> cells) {
    if (cells.empty()) common_.push_back(target);
    for (const int32_t cell : cells) halos_[state_.local[cell]].push_back(target);
    // A growing vector holds up to twice its size.
    listed_ += 2 * static_cast<int64_t>(sizeof(Target) * std::max<size_t>(cells.size(), 1));
    if (listed_ + rows_.bytes() > limit_) Search();
  }

  void Search() {
    if (listed_ == 0) return;
    ForEachCell(shard_, [&](Cell& cell) {
      Vec<Target>& halo = halos_[state_.local[cell.id]];
      for (std::span<const Target> targets : {std::span(common_), std::span(halo)}) {
        while (!targets.empty() && !cell.rows.empty()) {
          const size_t count = std::min<size_t>(targets.size(), index_targets_);
          search_(cell, targets.first(count));
          targets = targets.subspan(count);
        }
      }
      Free(halo);
    });
    Free(common_);
    rows_.Clear();
    listed_ = 0;
  }

 private:
  Shard& shard_;
  State& state_;
  absl::FunctionRef<void(Cell&, std::span<const Target>)> search_;
  int64_t limit_;
  int64_t index_targets_;
  Arena rows_;
  Vec<Target> common_;  // In every halo.
  Vec<Vec<Target>> halos_;
  int64_t listed_ = 0;
};

void SendTarget(Exchange& exchange, int to, const Target& target, std::span<const int32_t> cells,
                size_t row_bytes) {
  const TargetHead head{target.id, static_cast<uint32_t>(cells.size())};
  char* record = exchange.Append(to, sizeof(head) + cells.size_bytes() + row_bytes);
  std::memcpy(record, &head, sizeof(head));
  if (!cells.empty()) std::memcpy(record + sizeof(head), cells.data(), cells.size_bytes());
  std::memcpy(record + sizeof(head) + cells.size_bytes(), target.row, row_bytes);
}

}  // namespace

void StreamHalos(Shard& shard, const wire::Join& request,
                 absl::FunctionRef<void(Cell&, std::span<const Target>)> search) {
  State& state = shard.State<State>();
  const size_t row_bytes = state.pivots.format().bytes();
  const Routes routes(shard, request);
  Block block(shard, request.length(), search);

  Vec<int32_t> arrived;
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<TargetHead>();
    arrived.resize(head.cells);
    for (int32_t& cell : arrived) cell = records.Read<int32_t>();
    block.Add({block.Keep(records.Skip(row_bytes)), head.id}, arrived);
  });

  Vec<Vec<int32_t>> cells_of(shard.workers());
  for (const Cell& home : state.cells) {
    shard.CheckAborted();
    routes.Visit(home, [&](const Target& target, std::span<const int32_t> cells) {
      for (const int32_t cell : cells) cells_of[state.owners[cell]].push_back(cell);
      for (int worker = 0; worker < shard.workers(); ++worker) {
        if (!cells.empty() && cells_of[worker].empty()) continue;
        if (worker == shard.rank()) {
          block.Add(target, cells_of[worker]);
        } else {
          SendTarget(exchange, worker, target, cells_of[worker], row_bytes);
        }
        cells_of[worker].clear();
      }
    });
  }
  exchange.Finish();
  block.Search();
}

}  // namespace shardmeans::tuned
