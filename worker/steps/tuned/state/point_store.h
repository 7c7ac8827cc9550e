// The one owner of the input's points on a worker. Steps borrow a cell's points for a scope, and
// get the same however they are kept in between: narrow or wide, in memory or spilled to the
// scratch disk. Only the join and the move ask which are spilled, to read those once.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_STORE_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_STORE_H_

#include <memory>

#include "worker/runtime/kept.h"
#include "worker/steps/tuned/state/cell_points.h"
#include "worker/steps/tuned/state/cells.h"

namespace shardmeans::tuned {

// State from the phase `cells` until `write`. Calls for different cells may run at once.
class PointStore {
 public:
  // Has room for each cell's points, which are then added in any order, from any thread. Cells stay
  // in memory while they fit, the largest first.
  PointStore(Shard& shard, const wire::CellsPhase::Holding& holding);
  // `point` is as the input stores it if the store is narrow, and else in the job's format.
  void Add(const PointHead& head, const char* point) {
    points_[cells_.Own(head.cell)]->Add(head, point);
  }
  // Once all of a cell's points are there. Returns their cost at the pivot.
  double Seal(const Cell& cell) { return points_[cell]->Seal(); }

  // Cells are expected to be borrowed in the order of ForEachCell, and the disk reads ahead by
  // that.
  Loan Borrow(const Cell& cell, Coordinates coordinates) const;

  // Moves the point at order[i] to index i. No loan of the cell may be out.
  void Reorder(const Cell& cell, Vec<uint32_t> order) { points_[cell]->Reorder(std::move(order)); }

  // Frees the coordinates. Later loans have only the other arrays.
  void DropCoordinates(Shard& shard);

  // A loan of a spilled cell is read from disk, so a step should take only one.
  bool spilled(const Cell& cell) const { return spilled_[cell] != 0; }
  bool any_spilled() const { return any_spilled_; }

  // What all threads' loans may still take at once. Buffers must leave this much free.
  int64_t loan_bytes() const;
  // Frees the room that is kept for loans of Coordinates::kWide.
  void EndWideLoans() { wide_room_->Free(); }

 private:
  const Cells& cells_;
  PerCell<std::unique_ptr<CellPoints>> points_;
  PerCell<char> spilled_;
  PerCell<const CellPoints*> read_next_;  // When this cell is borrowed. May be null.
  std::unique_ptr<LoanRoom> read_room_;
  std::unique_ptr<LoanRoom> wide_room_;
  bool any_spilled_ = false;
  int64_t loan_bytes_ = 0;
};

// A value for each cell with something for each of its points in a layer. It lies where they do.
template <typename T>
PerCell<Kept<T>> KeepBeside(Shard& shard, wire::Layer layer) {
  const Cells& cells = shard.Get<Cells>();
  const PointStore& store = shard.Get<PointStore>();
  PerCell<Kept<T>> values(cells);
  if (layer != wire::LAYER_POINTS || !store.any_spilled()) return values;
  const auto scratch = std::make_shared<Scratch>(shard.links());
  for (const Cell& cell : cells.own) {
    if (store.spilled(cell)) values[cell] = Kept<T>(scratch);
  }
  return values;
}

// How much of the budget is left for a round's buffers, beside its exchange and its loans.
int64_t FreeBytes(const Shard& shard);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_STORE_H_
