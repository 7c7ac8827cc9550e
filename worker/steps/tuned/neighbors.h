// Moving one number for each point along the lists of neighbors.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_NEIGHBORS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_NEIGHBORS_H_

#include <span>

#include "worker/steps/tuned/state.h"

namespace shardmeans::tuned {

// One value for each point of each of a worker's cells.
template <typename T>
using PerPoint = Vec<Vec<T>>;

// Shard::State<Neighbors>(). A worker keeps one place for each distinct point in its lists. After
// Subscribe, an entry of Cell::lists holds a cost in place of a squared distance, and a place in
// place of an id.
class Neighbors {
 public:
  // Each of these is one exchange.
  void Subscribe(Shard& shard, wire::Layer layer);
  // Returns, for each place, the value that its home has for it.
  Vec<double> Fetch(Shard& shard, const PerPoint<double>& values) const;
  // Adds each place's value to its point's sum at its home.
  void AddUp(Shard& shard, std::span<const int64_t> values, PerPoint<int64_t>& sums) const;

  wire::Layer layer() const { return layer_; }
  size_t places() const { return ids_.size(); }
  uint32_t IdAt(uint32_t place) const { return ids_[place]; }

  // The filled part of a point's list.
  static std::span<const PackedNeighbor> ListOf(const Cell& cell, int64_t point, int length);

  template <typename T>
  PerPoint<T> MakePerPoint(const State& state) const {
    PerPoint<T> values;
    for (const Cell& cell : state.cells) values.emplace_back(cell.layer(layer_).size());
    return values;
  }

 private:
  wire::Layer layer_ = wire::LAYER_UNSPECIFIED;
  Vec<uint32_t> ids_;               // By owner.
  Vec<size_t> firsts_;              // Each owner's first place, and one past the last.
  Vec<Vec<uint32_t>> subscribers_;  // For each worker, the ids here that it has places for.
};

// Shard::State<Fractions>(): the fractional solution, between the rounds of steps 4 and 5.
struct Fractions {
  Vec<double> weights;  // For each place.
  PerPoint<double> radii;
  PerPoint<double> costs;
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_NEIGHBORS_H_
