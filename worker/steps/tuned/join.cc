// The join, the tuned method's one geometric primitive: each query searches its own cell's halo.
#include <algorithm>
#include <cmath>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/groups.h"
#include "worker/steps/tuned/halo.h"
#include "worker/steps/tuned/sample.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// Covers the rounding of a float32 sum of squares and of a packed distance.
constexpr double kRoundingSlack = 1 + 1e-3;

void ResetNearest(PointSet& set, int length) {
  set.length = length;
  if (set.nearest.size() != set.size() * length) Free(set.nearest);
  set.nearest.assign(set.size() * length, Neighbor());
}

void SearchTiles(const Shard& shard, int length, Cell& cell, std::span<const Target> halo) {
  IdTable table;
  for (const Target& target : halo) table.Add(target.id);
  PointSet& set = cell.layer(wire::LAYER_POINTS);
  Vec<Target> candidates;
  int64_t begin = 0;
  for (int64_t tile = 0; begin < set.size(); ++tile) {
    shard.CheckAborted();
    const int64_t end = cell.tile_ends.empty() ? tile + 1 : cell.tile_ends[tile];
    candidates.clear();
    for (const PackedNeighbor& listed : std::span(cell.lists).subspan(tile * length, length)) {
      const uint32_t place = table.Find(listed.id());
      if (place != kNoId) candidates.push_back(halo[place]);
    }
    if (!candidates.empty()) {
      SearchFew(set.points.view().Slice(begin, end - begin), candidates, &set.nearest[begin]);
    }
    begin = end;
  }
}

void FindLists(Shard& shard, const wire::Join& request) {
  State& state = shard.State<State>();
  state.list_length = request.length();
  ForEachCell(shard, [&](Cell& cell) {
    Free(cell.lists);
    Free(cell.layer(request.queries()).nearest);
    cell.groups = {};
  });
  ForEachCell(shard, [&](Cell& cell) {
    cell.lists.resize(cell.layer(request.queries()).size() * request.length());
  });
  StreamHalos(shard, request, [&](Cell& cell, std::span<const Target> halo) {
    const TargetIndex index(state.pivots.format(), halo, state.pivots[cell.pivot],
                            request.length());
    SearchInParts(shard, index, cell.layer(request.queries()).points.view(), request.length(),
                  cell.lists.data());
  });
}

void FindNearest(Shard& shard, const wire::Join& request) {
  const State& state = shard.State<State>();
  const bool by_tiles = request.kind() == wire::Join::KIND_TILES;
  ForEachCell(shard, [&](Cell& cell) {
    // The tiles' candidates have served; the sketch's lists may serve another k.
    if (!by_tiles && request.queries() == wire::LAYER_POINTS) Free(cell.lists);
    // An exact join starts from the bounds that MeasureExtents left.
    if (request.extents().empty()) {
      ResetNearest(cell.layer(request.queries()), by_tiles ? 1 : request.length());
    }
  });
  StreamHalos(shard, request, [&](Cell& cell, std::span<const Target> halo) {
    if (by_tiles) return SearchTiles(shard, state.list_length, cell, halo);
    PointSet& set = cell.layer(request.queries());
    const TargetIndex index(set.points.format(), halo, state.pivots[cell.pivot], set.length);
    SearchInParts(shard, index, set.points.view(), set.length, set.nearest.data());
  });
}

absl::Status Join(Shard& shard, const wire::Join& request, wire::Join::Reply& reply) {
  if (request.kind() == wire::Join::KIND_CANDIDATES ||
      request.kind() == wire::Join::KIND_NEIGHBORS) {
    FindLists(shard, request);
    return absl::OkStatus();
  }
  FindNearest(shard, request);
  const Objective objective = shard.State<Input>().objective;
  ReportEachCell(shard, 1, *reply.mutable_costs(), [&](Cell& cell, std::span<double> total) {
    const PointSet& set = cell.layer(request.queries());
    cell.groups = {};
    cell.groups = GroupByNearest(set.nearest, set.length);
    double cost = 0;
    for (int64_t i = 0; i < set.size(); ++i) {
      if (set.weight(i) > 0) cost += set.Cost(objective, i, set.first(i).squared);
    }
    total[0] = cost;
  });
  const State& state = shard.State<State>();
  reply.mutable_partials()->Resize(shard.workers(), 0);
  int64_t* partials = reply.mutable_partials()->mutable_data();
  for (const Cell& cell : state.cells) {
    for (const uint32_t center : cell.groups.centers) ++partials[state.OwnerOf(center)];
  }
  reply.set_free_bytes(FreeBytes(shard));
  return absl::OkStatus();
}

// A cell's extent is how far from its pivot a target can be and still enter one of its lists.
absl::Status MeasureExtents(Shard& shard, const wire::MeasureExtents& request,
                            wire::MeasureExtents::Reply& reply) {
  const State& state = shard.State<State>();
  ReportEachCell(shard, 1, *reply.mutable_extents(), [&](Cell& cell, std::span<double> extent) {
    PointSet& set = cell.layer(request.layer());
    double farthest = 0;
    for (int64_t i = 0; i < set.size(); ++i) {
      const double reach = request.of_neighbors()
                               ? cell.lists[(i + 1) * state.list_length - 1].squared()
                               : set.nearest[i].squared;
      // The join will find the listed center again, by the same arithmetic as its rivals.
      if (!request.of_neighbors() && !request.only_fresh()) {
        set.nearest[i] = {reach * kRoundingSlack};
      }
      const double to_pivot =
          SquaredDistance(set.points.format(), set.points[i], state.pivots[cell.pivot]);
      farthest = std::max(farthest, std::sqrt(to_pivot) + std::sqrt(reach));
    }
    extent[0] = farthest * kRoundingSlack;
  });
  return absl::OkStatus();
}

}  // namespace

void AddJoinSteps(Steps& steps) {
  steps.Add(Join);
  steps.Add(MeasureExtents);
}

}  // namespace shardmeans::tuned
