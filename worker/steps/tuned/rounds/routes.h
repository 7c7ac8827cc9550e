// Which cells each target of a join goes to. That depends on the cells alone, never on which worker
// has them.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_ROUTES_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_ROUTES_H_

#include <span>

#include "worker/steps/tuned/state/cells.h"

namespace shardmeans::tuned {

// The targets of a join that are at home in one cell.
struct HomeTargets {
  RowsView rows;
  Vec<uint32_t> ids;            // Ascending, but for kNoId where a row takes no part.
  std::span<const User> users;  // Of centers.
};
using Targets = PerCell<HomeTargets>;

// The centers as targets; with `only_fresh`, those opened since the last Move.
Targets CentersAsTargets(const Shard& shard, bool only_fresh = false);

// The `reach.copies()` nearest pivots of each target, or nothing if the reach does not go by those.
PerCell<Vec<Route>> FindRoutes(Shard& shard, const Targets& targets, const wire::Reach& reach);

// A target and the cells that it goes to, in ascending order. No cells means all of them.
using RouteVisitor = absl::FunctionRef<void(const Target&, std::span<const int32_t>)>;

// In a join by nearness, a target goes to the cells of its routes, to its users, and to cells near
// its home that have too few targets of their own. In an exact join it goes to each cell whose
// extent reaches it. All arguments must outlive the router.
class Router {
 public:
  Router(const Cells& cells, const Targets& targets, const wire::Reach& reach,
         const PerCell<Vec<Route>>& routes);

  int list_length() const { return reach_.length(); }

  // Some of the targets that are at home in one of this worker's cells.
  struct Part {
    const Cell* home;
    RowRange rows;
  };
  // All targets, in parts whose rows and lists of cells take about kBlockBytes at most.
  Vec<Part> Cut() const;

  // Thread-safe.
  void Visit(const Part& part, RouteVisitor visit) const;

 private:
  void FindThinCells();
  void VisitByNearness(const Part& part, RouteVisitor visit) const;
  void VisitByExtent(const Part& part, RouteVisitor visit) const;

  const Cells& cells_;
  const Targets& targets_;
  const wire::Reach& reach_;
  const PerCell<Vec<Route>>& routes_;
  PerCell<Vec<int32_t>> thin_cells_;  // For each home, the cells that take all its targets.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_ROUTES_H_
