// The join, the tuned method's one geometric primitive: each query searches its own cell's halo.
#include "worker/steps/tuned/rounds/join.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <optional>

#include "worker/steps/tuned/rounds/halo_sieve.h"
#include "worker/steps/tuned/rounds/recall.h"
#include "worker/steps/tuned/rounds/stowed_partials.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/state/shortlists.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

absl::Status Join(Shard& shard, const wire::Join& request, wire::Join::Reply& reply) {
  const wire::Reach& reach = request.reach();
  shard.Drop<Shortlists>();
  // An exact join starts from the bounds that MeasureExtents left.
  if (reach.extents().empty()) ClearAssignment(shard, request.queries(), reach.length());
  const Targets targets = CentersAsTargets(shard, request.only_fresh());
  const PerCell<Vec<Route>> routes = FindRoutes(shard, targets, reach);
  HaloSieve sieve(shard, request.queries());
  const auto search = [&](const Cell& cell, const Halo& halo, const PointSet& set,
                          Neighbor* nearest) {
    sieve.Search(cell, halo, set.points, reach.length(), nearest);
  };
  Assign(shard, Router(shard.Get<Cells>(), targets, reach, routes), search, request.next(),
         *reply.mutable_assigned(), [&](const HaloBlock& block) { sieve.Prepare(block); });
  return absl::OkStatus();
}

absl::Status MeasureExtents(Shard& shard, const wire::MeasureExtents& request,
                            wire::MeasureExtents::Reply& reply) {
  Assignment& assignment = shard.Get<Assignment>();
  if (assignment.layer != wire::LAYER_POINTS) {
    return absl::InternalError("an exact join must follow a join of the points");
  }
  const auto measure = [&](const Cell& cell, std::span<double> extent) {
    CellAssignment own = assignment.cells[cell].Take();
    extent[0] = ExtentOf(*Borrow(shard, assignment.layer, cell, Coordinates::kNone),
                         [&](int64_t i) { return own.nearest[i].squared; });
    if (!request.only_fresh()) {
      // Only the bound stays. The join finds that center again, by the same arithmetic as its
      // rivals.
      for (Neighbor& entry : own.nearest) entry = {entry.squared * kRoundingSlack};
    }
    assignment.cells[cell].Put(std::move(own));
  };
  ReportEachCell(shard, 1, *reply.mutable_extents(), measure);
  return absl::OkStatus();
}

void ClearNearest(int64_t size, int length, CellAssignment& own) {
  if (own.nearest.size() != size * length) Free(own.nearest);
  own.nearest.assign(size * length, Neighbor());
  own.length = length;
}

}  // namespace

void ClearAssignment(Shard& shard, wire::Layer layer, int length) {
  // Passes over one layer reuse their arrays, since fresh pages are slow.
  Assignment* assignment = shard.Find<Assignment>();
  if (assignment == nullptr || assignment->layer != layer) {
    assignment = &shard.Make<Assignment>(shard, layer);
  }
  assignment->length = length;
  ForEachCell(shard, [&](const Cell& cell) {
    Kept<CellAssignment>& kept = assignment->cells[cell];
    if (kept.on_disk()) return kept.Clear();  // Its arrays are made when its halo comes.
    // The others are made now, so that the halo does not take their room.
    const int64_t size = LayerSize(shard, layer, cell);
    CellAssignment own = kept.Take();
    ClearNearest(size, length, own);
    own.groups.members.reserve(size);
    kept.Put(std::move(own));
  });
}

void Assign(Shard& shard, const Router& router, NearestSearch search, const wire::Move& next,
            wire::Assigned& assigned, const BlockVisitor& prepare) {
  const Cells& cells = shard.Get<Cells>();
  const Objective objective = shard.Get<Input>().objective;
  Assignment& assignment = shard.Get<Assignment>();
  assignment.stowed.reset();
  std::optional<PartialStower> stower;
  if (next.rule() != wire::Move::RULE_UNSPECIFIED && HasSpilledCells(shard))
    stower.emplace(shard, next);
  const CellReport costs(cells, 1, *assigned.mutable_costs());
  assigned.mutable_partials()->Resize(shard.workers(), 0);
  int64_t* partials = assigned.mutable_partials()->mutable_data();
  std::mutex mutex;
  const auto visit = [&](const Cell& cell, const Halo& halo) {
    Kept<CellAssignment>& kept = assignment.cells[cell];
    const bool stows = halo.last && stower && kept.on_disk();
    const Loan set =
        Borrow(shard, assignment.layer, cell,
               halo.parts.empty() && !stows ? Coordinates::kNone : Coordinates::kAsHeld);
    CellAssignment own = kept.Take();
    if (own.nearest.empty()) ClearNearest(set->size(), assignment.length, own);
    search(cell, halo, *set, own.nearest.data());
    if (kept.on_disk() && !halo.parts.empty() && own.sampled.empty()) {
      own.sampled = SampledRows(shard, cell, *set);
    }
    if (halo.last) {
      own.groups = {};
      own.groups = GroupByNearest(own.nearest, own.length);
      costs[cell][0] = CostOf(objective, *set, own);
      if (stows) stower->Stow({cell.id, *set, own});
      const std::lock_guard lock(mutex);
      for (const uint32_t center : own.groups.centers) ++partials[cells.OwnerOf(center)];
    }
    kept.Put(std::move(own));
  };
  StreamHalos(shard, router, visit, prepare);
  if (stower) assignment.stowed = stower->Finish();
  assigned.set_free_bytes(FreeBytes(shard));
}

PerCell<Vec<PackedNeighbor>> FindLists(Shard& shard, const Router& router,
                                       const PerCell<Loan>& queries) {
  const int length = router.list_length();
  PerCell<Vec<PackedNeighbor>> lists(shard.Get<Cells>());
  ForEachCell(shard, [&](const Cell& cell) { lists[cell].resize(queries[cell]->size() * length); });
  StreamHalos(shard, router, [&](const Cell& cell, const Halo& halo) {
    SearchHalo(shard, cell, halo, queries[cell]->points, length, lists[cell].data());
  });
  return lists;
}

double ExtentOf(const PointSet& set, absl::FunctionRef<double(int64_t)> bound) {
  double farthest = 0;
  for (int64_t i = 0; i < set.size(); ++i) {
    farthest = std::max(farthest, std::sqrt(set.to_pivot[i].value()) + std::sqrt(bound(i)));
  }
  return farthest * kRoundingSlack;
}

void AddJoinSteps(Steps& steps) {
  steps.Add(Join);
  steps.Add(MeasureExtents);
}

}  // namespace shardmeans::tuned
