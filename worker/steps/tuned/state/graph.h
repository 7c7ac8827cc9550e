// The lists of neighbors, and moving one number for each point along them. A worker keeps one place
// for each distinct point in its lists, so a value comes once however many lists need it.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_GRAPH_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_GRAPH_H_

#include <span>

#include "worker/steps/tuned/state/cells.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// State from ListsPhase.FindNeighbors until Subscribe turns it into the Graph.
struct NeighborLists {
  PerCell<Loan> sets;                  // In the job's format.
  PerCell<Vec<PackedNeighbor>> lists;  // `length` for each point, the nearest first.
  int length = 0;
};

// From a point to one neighbor, packed as a PackedNeighbor is.
class Edge {
 public:
  Edge() = default;  // The end of a list that is not full.
  Edge(double cost, uint32_t place) : packed_(cost, place) {}

  bool empty() const { return packed_.empty(); }
  double cost() const { return packed_.squared(); }  // For one unit of weight, rounded down.
  uint32_t place() const { return packed_.id(); }

 private:
  PackedNeighbor packed_;
};
static_assert(sizeof(Edge) == sizeof(PackedNeighbor));

// One value for each listed point.
template <typename T>
using PerPoint = PerCell<Vec<T>>;

// State from ListsPhase.Subscribe until the lists are dropped.
class Graph {
 public:
  // This and the next two are one exchange each.
  Graph(Shard& shard, NeighborLists neighbors);
  void FetchWeights(Shard& shard);
  // Returns, for each place, the value that its home has for it.
  Vec<double> Fetch(Shard& shard, const PerPoint<double>& values) const;

  const PointSet& PointsOf(const Cell& cell) const { return *sets_[cell]; }
  int length() const { return length_; }
  // Up to length() edges, the cheapest first.
  std::span<const Edge> EdgesOf(const Cell& cell, int64_t point) const;

  size_t places() const { return places_.ids.size(); }
  uint32_t IdAt(uint32_t place) const { return places_.ids[place]; }
  std::span<const double> weights() const { return places_.weights; }  // After FetchWeights.

  template <typename T>
  PerPoint<T> MakePerPoint() const {
    PerPoint<T> values(cells_);
    for (const Cell& cell : cells_.own) values[cell].resize(PointsOf(cell).size());
    return values;
  }

 private:
  void AssignPlaces(Shard& shard, PerCell<Vec<PackedNeighbor>> lists);

  const Cells& cells_;
  const PerCell<Loan> sets_;
  const int length_;
  PerCell<Vec<Edge>> edges_;
  PlaceArrays<Vec> places_;         // Those of one owner follow each other.
  Vec<size_t> firsts_;              // Each owner's first place, and one past the last.
  Vec<Vec<uint32_t>> subscribers_;  // For each worker, the ids here that it has places for.
};

// State from the phase `fractional` until the lists are dropped.
struct Fractions : FractionArrays<PerPoint> {};

// Frees the Sketch and all the state of this file.
void DropLists(Shard& shard);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_GRAPH_H_
