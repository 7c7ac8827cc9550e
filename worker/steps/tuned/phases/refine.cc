// The phase `refine`: each tile picks a shortlist of centers, and its points search only that.
#include "worker/kernels/search.h"
#include "worker/steps/tuned/rounds/join.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/id_table.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/state/shortlists.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using Refine = wire::RefinePhase;

absl::Status PickShortlists(Shard& shard, const Refine::PickShortlists& request,
                            Refine::PickShortlists::Reply& /*reply*/) {
  shard.Drop<Assignment>();
  Shortlists& shortlists = shard.Make<Shortlists>();
  const Targets targets = CentersAsTargets(shard);
  shortlists.routes = FindRoutes(shard, targets, request.reach());
  const Router router(shard.Get<Cells>(), targets, request.reach(), shortlists.routes);
  shortlists.lists = FindLists(shard, router, shard.Get<Summary>().sets);
  return absl::OkStatus();
}

// Merges those centers of each tile's shortlist that are in `part` into its points' nearest.
void SearchTiles(const Shard& shard, const Cell& cell, int length, std::span<const Target> part,
                 const PointSet& set, Neighbor* nearest) {
  const Vec<TileEnd>& ends = shard.Get<Summary>().tile_ends[cell];
  const std::span<const PackedNeighbor> lists = shard.Get<Shortlists>().lists[cell];
  IdTable table;
  for (const Target& target : part) table.Add(target.id);
  Vec<Target> present;
  Rows room;
  int64_t begin = 0;
  for (int64_t tile = 0; begin < set.size(); ++tile) {
    shard.CheckAborted();
    const int64_t end = ends.empty() ? tile + 1 : ends[tile];
    present.clear();
    for (const PackedNeighbor& listed : lists.subspan(tile * length, length)) {
      const uint32_t number = table.Find(listed.id());
      if (number != kNoId) present.push_back(part[number]);
    }
    if (!present.empty()) {
      set.points.ForEachBlock(begin, end, room, [&](int64_t first, RowsView block) {
        SearchFew(block, present, nearest + first);
      });
    }
    begin = end;
  }
}

absl::Status JoinTiles(Shard& shard, const Refine::JoinTiles& request,
                       Refine::JoinTiles::Reply& reply) {
  ClearAssignment(shard, wire::LAYER_POINTS, /*length=*/1);
  const Targets targets = CentersAsTargets(shard);
  const Router router(shard.Get<Cells>(), targets, request.reach(), shard.Get<Shortlists>().routes);
  const auto search = [&](const Cell& cell, const Halo& halo, const PointSet& set,
                          Neighbor* nearest) {
    for (const std::span<const Target> part : halo.parts) {
      SearchTiles(shard, cell, request.reach().length(), part, set, nearest);
    }
  };
  Assign(shard, router, search, request.next(), *reply.mutable_assigned());
  return absl::OkStatus();
}

}  // namespace

void AddRefineSteps(Steps& steps) {
  steps.Add(PickShortlists);
  steps.Add(JoinTiles);
}

}  // namespace shardmeans::tuned
