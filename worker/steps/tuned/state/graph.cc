#include "worker/steps/tuned/state/graph.h"

#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/state/id_table.h"
#include "worker/steps/tuned/state/layers.h"

namespace shardmeans::tuned {

Graph::Graph(Shard& shard, NeighborLists neighbors)
    : cells_(shard.Get<Cells>()),
      sets_(std::move(neighbors.sets)),
      length_(neighbors.length),
      edges_(cells_),
      subscribers_(shard.workers()) {
  AssignPlaces(shard, std::move(neighbors.lists));
  // From now on values travel in this order, so they need no ids.
  Exchange exchange(shard, [&](int from, RecordReader& records) {
    subscribers_[from].push_back(records.Read<uint32_t>());
  });
  for (const uint32_t id : places_.ids) exchange.Send(cells_.OwnerOf(id), id);
  exchange.Finish();
  for (Vec<uint32_t>& ids : subscribers_) ids.shrink_to_fit();
}

// Each cell first numbers its own distinct neighbors, on all threads. That leaves few enough for
// one thread to number them over the whole worker.
void Graph::AssignPlaces(Shard& shard, PerCell<Vec<PackedNeighbor>> lists) {
  const Objective objective = shard.Get<Input>().objective;
  PerCell<Vec<uint32_t>> distinct(cells_);
  ForEachCell(shard, [&](const Cell& cell) {
    const Vec<PackedNeighbor> entries = std::move(lists[cell]);
    IdTable table;
    Vec<Edge>& edges = edges_[cell];
    edges.reserve(entries.size());
    for (const PackedNeighbor entry : entries) {
      edges.push_back(entry.empty() ? Edge()
                                    : Edge(objective.Cost(entry.squared()), table.Add(entry.id())));
    }
    distinct[cell] = std::move(table.ids());
  });

  Vec<IdTable> tables(shard.workers());
  for (const Vec<uint32_t>& ids : distinct) {
    for (const uint32_t id : ids) tables[cells_.OwnerOf(id)].Add(id);
  }
  firsts_.assign(1, 0);
  for (IdTable& table : tables) firsts_.push_back(firsts_.back() + table.ids().size());
  ForEachCell(shard, [&](const Cell& cell) {
    Vec<uint32_t> places = std::move(distinct[cell]);
    for (uint32_t& id : places)
      id = firsts_[cells_.OwnerOf(id)] + tables[cells_.OwnerOf(id)].Find(id);
    for (Edge& edge : edges_[cell]) {
      if (!edge.empty()) edge = {edge.cost(), places[edge.place()]};
    }
  });
  Vec<uint32_t>& ids = places_.ids;
  ids.reserve(firsts_.back());
  for (IdTable& table : tables) ids.insert(ids.end(), table.ids().begin(), table.ids().end());
}

void Graph::FetchWeights(Shard& shard) {
  PerPoint<double> weights = MakePerPoint<double>();
  for (const Cell& cell : cells_.own) {
    for (size_t i = 0; i < weights[cell].size(); ++i) weights[cell][i] = PointsOf(cell).weight(i);
  }
  places_.weights = Fetch(shard, weights);
}

Vec<double> Graph::Fetch(Shard& shard, const PerPoint<double>& values) const {
  Vec<double> fetched(places());
  Vec<size_t> next = firsts_;
  Exchange exchange(shard, [&](int from, RecordReader& records) {
    fetched[next[from]++] = records.Read<double>();
  });
  for (int worker = 0; worker < shard.workers(); ++worker) {
    for (const uint32_t id : subscribers_[worker]) {
      exchange.Send(worker, values[cells_.HomeOf(id)][cells_.SlotOf(id)]);
    }
  }
  exchange.Finish();
  return fetched;
}

std::span<const Edge> Graph::EdgesOf(const Cell& cell, int64_t point) const {
  std::span<const Edge> edges = std::span(edges_[cell]).subspan(point * length_, length_);
  while (!edges.empty() && edges.back().empty()) edges = edges.first(edges.size() - 1);
  return edges;
}

void DropLists(Shard& shard) {
  shard.Drop<Fractions>();
  shard.Drop<Graph>();
  shard.Drop<NeighborLists>();
  shard.Drop<Sketch>();
}

}  // namespace shardmeans::tuned
