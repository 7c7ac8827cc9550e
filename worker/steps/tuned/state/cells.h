// Which cells there are, and where. Every worker knows them all, and holds some.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_CELLS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_CELLS_H_

#include <cstdint>
#include <span>

#include "common/tuned_layout.h"
#include "shardmeans/cluster/v1/tuned.pb.h"
#include "worker/steps/input.h"

namespace shardmeans::tuned {

// One of this worker's cells. What it holds is in the other state types, each a PerCell.
struct Cell {
  int id = 0;     // Among all cells.
  int index = 0;  // Among this worker's.
  int pivot = 0;
  int64_t size = 0;  // Its points. A cell without any is only a home for centers.
};

// State from the phase `cells` to the end of the job. It never changes.
//
// The id of a center, or of a layer's point, is slot * count() + cell, so any worker can tell its
// home. A point's slot is its index in its cell.
struct Cells {
  Rows pivots;
  Vec<int32_t> cell_pivots;
  Vec<int32_t> first_cells;  // Of each pivot, and one past the last cell that has points.
  Vec<int32_t> owners;       // The worker of each cell.
  Vec<int32_t> indexes;      // Of each cell in `own`, or -1.
  Vec<int32_t> near_pivots;  // For each pivot, equally many of the nearest, itself first.
  Vec<Cell> own;
  Vec<int32_t> largest_first;  // Indexes into `own`. Threads that follow it finish together.

  int count() const { return static_cast<int>(owners.size()); }
  RowFormat format() const { return pivots.format(); }
  const char* PivotOf(const Cell& cell) const { return pivots[cell.pivot]; }
  const char* PivotOf(int cell) const { return pivots[cell_pivots[cell]]; }
  const Cell& Own(int id) const { return own[indexes[id]]; }

  uint32_t IdOf(int64_t slot, int cell) const;
  int64_t SlotOf(uint32_t id) const { return id / static_cast<uint32_t>(count()); }
  int CellOf(uint32_t id) const { return static_cast<int>(id % static_cast<uint32_t>(count())); }
  int OwnerOf(uint32_t id) const { return owners[CellOf(id)]; }
  const Cell& HomeOf(uint32_t id) const { return Own(CellOf(id)); }
};

// One value for each of this worker's cells. Threads may change those of different cells at once.
template <typename T>
class PerCell {
 public:
  PerCell() = default;
  explicit PerCell(const Cells& cells) : values_(cells.own.size()) {}

  T& operator[](const Cell& cell) { return values_[cell.index]; }
  const T& operator[](const Cell& cell) const { return values_[cell.index]; }
  auto begin() { return values_.begin(); }
  auto end() { return values_.end(); }

 private:
  Vec<T> values_;
};

// Runs a task for each of this worker's cells, on all threads. A cell's sums are taken in one
// order, which is why results do not depend on threads or workers. Long work on a cell whose items
// are independent goes into a ForEachRange.
void ForEachCell(Shard& shard, absl::FunctionRef<void(const Cell&)> task);

// `width` values for each of this worker's cells in a reply, all 0 at first.
class CellReport {
 public:
  CellReport(const Cells& cells, int width, wire::CellValues& values);
  std::span<double> operator[](const Cell& cell) const {
    return values_.subspan(cell.index * width_, width_);
  }

 private:
  int width_;
  std::span<double> values_;
};

// ForEachCell, for a task that fills in its cell's part of such a report.
void ReportEachCell(Shard& shard, int width, wire::CellValues& values,
                    absl::FunctionRef<void(const Cell&, std::span<double>)> task);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_CELLS_H_
