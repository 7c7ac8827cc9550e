#include "worker/steps/tuned/state/cells.h"

#include <algorithm>

namespace shardmeans::tuned {

uint32_t Cells::IdOf(int64_t slot, int cell) const {
  const int64_t id = slot * count() + cell;
  if (id >= kNoId) throw RoundAborted(absl::InternalError("a cell has run out of ids"));
  return static_cast<uint32_t>(id);
}

void ForEachCell(Shard& shard, absl::FunctionRef<void(const Cell&)> task) {
  const Cells& cells = shard.Get<Cells>();
  shard.ParallelFor(std::ssize(cells.own),
                    [&](int64_t turn) { task(cells.own[cells.largest_first[turn]]); });
}

CellReport::CellReport(const Cells& cells, int width, wire::CellValues& values) : width_(width) {
  for (const Cell& cell : cells.own) values.add_cells(cell.id);
  values.mutable_values()->Resize(width * values.cells_size(), 0);
  values_ = {values.mutable_values()->mutable_data(), static_cast<size_t>(values.values_size())};
}

void ReportEachCell(Shard& shard, int width, wire::CellValues& values,
                    absl::FunctionRef<void(const Cell&, std::span<double>)> task) {
  const CellReport report(shard.Get<Cells>(), width, values);
  ForEachCell(shard, [&](const Cell& cell) { task(cell, report[cell]); });
}

}  // namespace shardmeans::tuned
