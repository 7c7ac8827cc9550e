// The join, the tuned method's one geometric primitive: each query searches its own cell's halo.
#include "worker/steps/tuned/rounds/join.h"

#include <algorithm>
#include <cmath>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/state/shortlists.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

double CostOf(const Objective& objective, const PointSet& set, const Nearest& nearest) {
  double cost = 0;
  for (int64_t i = 0; i < set.size(); ++i) {
    if (set.weight(i) > 0) cost += set.Cost(objective, i, nearest.first(i).squared);
  }
  return cost;
}

absl::Status Join(Shard& shard, const wire::Join& request, wire::Join::Reply& reply) {
  const wire::Reach& reach = request.reach();
  shard.Drop<Shortlists>();
  // An exact join starts from the bounds that MeasureExtents left.
  if (reach.extents().empty()) ClearAssignment(shard, request.queries(), reach.length());
  const Targets targets = CentersAsTargets(shard, request.only_fresh());
  const PerCell<Vec<Route>> routes = FindRoutes(shard, targets, reach);
  const auto search = [&](const Cell& cell, const Halo& halo, const PointSet& set,
                          Neighbor* nearest) {
    SearchHalo(shard, cell, halo, set.points.view(), reach.length(), nearest);
  };
  Assign(shard, Router(shard.Get<Cells>(), targets, reach, routes), search,
         *reply.mutable_assigned());
  return absl::OkStatus();
}

absl::Status MeasureExtents(Shard& shard, const wire::MeasureExtents& request,
                            wire::MeasureExtents::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  Assignment& assignment = shard.Get<Assignment>();
  ReportEachCell(shard, 1, *reply.mutable_extents(),
                 [&](const Cell& cell, std::span<double> extent) {
                   Vec<Neighbor>& nearest = assignment.nearest[cell].entries;
                   extent[0] = ExtentOf(cells, cell, *Borrow(shard, assignment.layer, cell),
                                        [&](int64_t i) { return nearest[i].squared; });
                   if (request.only_fresh()) return;
                   // Only the bound stays. The join finds that center again, by the same arithmetic
                   // as its rivals.
                   for (Neighbor& entry : nearest) entry = {entry.squared * kRoundingSlack};
                 });
  return absl::OkStatus();
}

}  // namespace

void ClearAssignment(Shard& shard, wire::Layer layer, int length) {
  // Passes over one layer reuse their arrays, since fresh pages are slow.
  Assignment* assignment = shard.Find<Assignment>();
  if (assignment == nullptr || assignment->layer != layer) {
    assignment = &shard.Make<Assignment>(shard.Get<Cells>(), layer);
  }
  ForEachCell(shard, [&](const Cell& cell) {
    const int64_t size = Borrow(shard, layer, cell)->size();
    Nearest& nearest = assignment->nearest[cell];
    if (nearest.entries.size() != size * length) Free(nearest.entries);
    nearest.entries.assign(size * length, Neighbor());
    nearest.length = length;
    // So that the halo does not take the room that the groups will need.
    assignment->groups[cell].members.reserve(size);
  });
}

void Assign(Shard& shard, const Router& router, NearestSearch search, wire::Assigned& assigned) {
  const Cells& cells = shard.Get<Cells>();
  const Objective objective = shard.Get<Input>().objective;
  Assignment& assignment = shard.Get<Assignment>();
  const CellReport costs(cells, 1, *assigned.mutable_costs());
  StreamHalos(shard, router, [&](const Cell& cell, const Halo& halo) {
    const Loan set = Borrow(shard, assignment.layer, cell);
    Nearest& nearest = assignment.nearest[cell];
    search(cell, halo, *set, nearest.entries.data());
    if (!halo.last) return;
    assignment.groups[cell] = {};
    assignment.groups[cell] = GroupByNearest(nearest.entries, nearest.length);
    costs[cell][0] = CostOf(objective, *set, nearest);
  });
  assigned.mutable_partials()->Resize(shard.workers(), 0);
  int64_t* partials = assigned.mutable_partials()->mutable_data();
  for (const Groups& groups : assignment.groups) {
    for (const uint32_t center : groups.centers) ++partials[cells.OwnerOf(center)];
  }
  assigned.set_free_bytes(FreeBytes(shard));
}

PerCell<Vec<PackedNeighbor>> FindLists(Shard& shard, const Router& router,
                                       const PerCell<Loan>& queries) {
  const int length = router.list_length();
  PerCell<Vec<PackedNeighbor>> lists(shard.Get<Cells>());
  ForEachCell(shard, [&](const Cell& cell) { lists[cell].resize(queries[cell]->size() * length); });
  StreamHalos(shard, router, [&](const Cell& cell, const Halo& halo) {
    SearchHalo(shard, cell, halo, queries[cell]->points.view(), length, lists[cell].data());
  });
  return lists;
}

double ExtentOf(const Cells& cells, const Cell& cell, const PointSet& set,
                absl::FunctionRef<double(int64_t)> bound) {
  double farthest = 0;
  for (int64_t i = 0; i < set.size(); ++i) {
    const double to_pivot = SquaredDistance(cells.format(), set.points[i], cells.PivotOf(cell));
    farthest = std::max(farthest, std::sqrt(to_pivot) + std::sqrt(bound(i)));
  }
  return farthest * kRoundingSlack;
}

void AddJoinSteps(Steps& steps) {
  steps.Add(Join);
  steps.Add(MeasureExtents);
}

}  // namespace shardmeans::tuned
