// Which cells each target of a join goes to. That depends on the cells alone, never on their
// placement.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUTES_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUTES_H_

#include <span>

#include "worker/steps/tuned/state.h"

namespace shardmeans::tuned {

// A target and the cells that it goes to, in ascending order. No cells means all of them.
using RouteVisitor = absl::FunctionRef<void(const Target&, std::span<const int32_t>)>;

// In a join by nearness, a target goes to the cells of its nearest pivots, to the cells whose
// points use it, and to cells near its home that have too few targets of their own. In an exact
// join it goes to each cell whose extent reaches it.
class Routes {
 public:
  Routes(Shard& shard, const wire::Join& request);

  // Visits the targets at home in one of this worker's cells.
  void Visit(const Cell& home, RouteVisitor visit) const;

 private:
  RowsView RowsOf(const Cell& home) const;
  bool TargetAt(const Cell& home, int64_t index, Target& target) const;
  void FindNearestPivots(Shard& shard);
  void FindBorrowers();
  void VisitByNearness(const Cell& home, RouteVisitor visit) const;
  void VisitByExtent(const Cell& home, RouteVisitor visit) const;

  State& state_;
  const wire::Join& request_;
  const bool everywhere_;
  Vec<Vec<int32_t>> borrowers_;  // For each of this worker's cells, who takes all its targets.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUTES_H_
