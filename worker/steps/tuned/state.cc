#include "worker/steps/tuned/state.h"

#include <algorithm>

namespace shardmeans::tuned {

int64_t Home::IndexOf(uint32_t id) const {
  const auto found = std::ranges::lower_bound(centers, id, {}, &Center::id);
  return found != centers.end() && found->id == id ? found - centers.begin() : -1;
}

uint32_t State::IdOf(int64_t slot, int cell) const {
  const int64_t id = slot * cell_count() + cell;
  if (id >= kNoId) {
    throw RoundAborted(absl::OutOfRangeError("the job needs ids beyond 32 bits; lower k"));
  }
  return static_cast<uint32_t>(id);
}

void ForEachCell(Shard& shard, absl::FunctionRef<void(Cell&)> task) {
  State& state = shard.State<State>();
  shard.ParallelFor(std::ssize(state.cells),
                    [&](int64_t turn) { task(state.cells[state.largest_first[turn]]); });
}

void ReportEachCell(Shard& shard, int width, wire::CellValues& report,
                    absl::FunctionRef<void(Cell&, std::span<double>)> task) {
  const State& state = shard.State<State>();
  for (const Cell& cell : state.cells) report.add_cells(cell.id);
  report.mutable_values()->Resize(width * report.cells_size(), 0);
  double* values = report.mutable_values()->mutable_data();
  ForEachCell(shard, [&](Cell& cell) {
    task(cell, std::span(values + state.local[cell.id] * width, width));
  });
}

Vec<Target> NumberedTargets(RowsView rows) {
  Vec<Target> targets(rows.count);
  for (uint32_t i = 0; i < rows.count; ++i) targets[i] = {rows[i], i};
  return targets;
}

int64_t FreeBytes(const Shard& shard) {
  const int64_t exchange = shard.workers() == 1 ? 256 * kKiB : 3 * shard.wave_bytes();
  return std::max<int64_t>(shard.budget().limit() - shard.budget().used() - exchange, 0);
}

}  // namespace shardmeans::tuned
