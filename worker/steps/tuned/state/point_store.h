// The one owner of the input's points on a worker. Steps borrow a cell's points for a scope, and do
// not know how they are kept in between.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_STORE_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_STORE_H_

#include "worker/steps/tuned/state/cells.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// What travels with a point's coordinates to its cell.
struct PointHead {
  int32_t cell;
  uint32_t index;  // In that cell.
  int64_t row;
  double weight;
};

// State from the phase `cells` until `write`. Calls for different cells may run at once.
class PointStore {
 public:
  // Has room for each cell's points, which are then added in any order, from any thread.
  explicit PointStore(Shard& shard);
  void Add(const PointHead& head, const char* point);
  // Once all of a cell's points are there. Returns their cost at the pivot.
  double Seal(const Cell& cell);

  Loan Borrow(const Cell& cell) const { return sets_[cell]; }

  // Moves the point at order[i] to index i. No loan of the cell may be out.
  void Reorder(const Cell& cell, Vec<uint32_t> order);

  // Frees the coordinates. Later loans have only the other arrays.
  void DropCoordinates();

 private:
  const Cells& cells_;
  const Objective objective_;
  PerCell<std::shared_ptr<PointSet>> sets_;
  PerCell<Vec<double>> to_pivot_;  // Squared distances, until Seal.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_STORE_H_
