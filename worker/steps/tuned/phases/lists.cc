// The phase `lists`: each point of a layer finds its neighbors, and learns their weights.
#include <algorithm>
#include <limits>
#include <mutex>

#include "worker/steps/tuned/rounds/join.h"
#include "worker/steps/tuned/rounds/stand_ins.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/graph.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using Lists = wire::ListsPhase;

absl::Status MakeSketch(Shard& shard, const Lists::MakeSketch& request,
                        Lists::MakeSketch::Reply& reply) {
  DropLists(shard);
  shard.Drop<Assignment>();
  const Summary& summary = shard.Get<Summary>();
  Sketch& sketch = shard.Make<Sketch>(shard.Get<Cells>());
  ReportEachCell(shard, kStandInTotals, *reply.mutable_totals(),
                 [&](const Cell& cell, std::span<double> totals) {
                   sketch[cell] = MakeStandIns(shard, cell, wire::LAYER_SKETCH, summary.sets[cell],
                                               request.shares(), totals)
                                      .set;
                 });
  return absl::OkStatus();
}

absl::Status FindNeighbors(Shard& shard, const Lists::FindNeighbors& request,
                           Lists::FindNeighbors::Reply& /*reply*/) {
  const Cells& cells = shard.Get<Cells>();
  shard.Drop<Assignment>();
  shard.Drop<Graph>();
  NeighborLists& neighbors = shard.Make<NeighborLists>();
  neighbors.length = request.reach().length();
  neighbors.sets = PerCell<Loan>(cells);
  Targets targets(cells);
  for (const Cell& cell : cells.own) {
    const PointSet& set =
        *(neighbors.sets[cell] = Borrow(shard, request.layer(), cell, Coordinates::kLasting));
    targets[cell] = {set.points.view(), Vec<uint32_t>(set.size(), kNoId)};
    for (int64_t i = 0; i < set.size(); ++i) {
      if (set.weight(i) > 0) targets[cell].ids[i] = cells.IdOf(i, cell.id);
    }
  }
  const PerCell<Vec<Route>> routes = FindRoutes(shard, targets, request.reach());
  neighbors.lists =
      FindLists(shard, Router(cells, targets, request.reach(), routes), neighbors.sets);
  return absl::OkStatus();
}

absl::Status Subscribe(Shard& shard, const Lists::Subscribe& /*request*/,
                       Lists::Subscribe::Reply& /*reply*/) {
  shard.Make<Graph>(shard, std::move(shard.Get<NeighborLists>()));
  shard.Drop<NeighborLists>();
  return absl::OkStatus();
}

// Below the lowest price, no radius reaches another point. Above the highest, every radius has
// passed the end of its list.
absl::Status FetchWeights(Shard& shard, const Lists::FetchWeights& /*request*/,
                          Lists::FetchWeights::Reply& reply) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  Graph& graph = shard.Get<Graph>();
  graph.FetchWeights(shard);
  std::mutex mutex;
  reply.set_lowest_price(kInfinity);
  ForEachCell(shard, [&](const Cell& cell) {
    const PointSet& set = graph.PointsOf(cell);
    double lowest = kInfinity;
    double highest = 0;
    for (int64_t i = 0; i < set.size(); ++i) {
      const std::span<const Edge> edges = graph.EdgesOf(cell, i);
      if (set.weight(i) == 0 || edges.empty()) continue;
      double mass = 0;
      for (const Edge edge : edges) {
        mass += graph.weights()[edge.place()];
        const double price = set.weight(i) * edge.cost();
        if (price > 0) lowest = std::min(lowest, price);
      }
      highest = std::max(highest, mass * edges.back().cost());
    }
    const std::lock_guard lock(mutex);
    reply.set_lowest_price(std::min(reply.lowest_price(), lowest));
    reply.set_highest_price(std::max(reply.highest_price(), highest));
  });
  return absl::OkStatus();
}

}  // namespace

void AddListsSteps(Steps& steps) {
  steps.Add(MakeSketch);
  steps.Add(FindNeighbors);
  steps.Add(Subscribe);
  steps.Add(FetchWeights);
}

}  // namespace shardmeans::tuned
