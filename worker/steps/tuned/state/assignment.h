// Which center each point of one layer goes to.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_ASSIGNMENT_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_ASSIGNMENT_H_

#include <optional>

#include "common/random.h"
#include "worker/steps/tuned/state/groups.h"
#include "worker/steps/tuned/state/point_store.h"

namespace shardmeans::tuned {

struct CellAssignment {
  int length = 1;
  // For each point, `length` centers side by side, the nearest first. These are a search's running
  // lists: an entry without an id is a free place, which takes any center within its distance.
  Vec<Neighbor> nearest;
  Groups groups;      // By the first of those.
  Vec<char> sampled;  // In a spilled cell, the rows of its points in the recall's sample.

  const Neighbor& first(int64_t i) const { return nearest[i * length]; }
  const Neighbor& second(int64_t i) const { return nearest[i * length + 1]; }

  template <typename Visit>
  void ForEachArray(Visit visit) {
    visit(nearest);
    visit(groups.centers);
    visit(groups.ends);
    visit(groups.members);
    visit(sampled);
  }
};

// What the points cost at their nearest centers.
double CostOf(const Objective& objective, const PointSet& set, const CellAssignment& nearest);

// A random key for each point. The largest are a sample without replacement, in proportion to what
// each point would save if a center opened right at it.
Vec<Key> KeysByCost(const Objective& objective, const PointSet& set, const CellAssignment& nearest,
                    const Random& random);

// The partials of all spilled cells for one kind of Move, on disk, in buckets of centers.
struct StowedPartials {
  wire::Move::Rule rule;
  bool losses;
  double step;
  Vec<Stash> buckets;
};

// State from each join of centers until the next join of any kind. It describes the centers as they
// were then: once they move or close, it serves only to draw points by cost and to bound distances.
struct Assignment {
  Assignment(Shard& shard, wire::Layer layer)
      : layer(layer), cells(KeepBeside<CellAssignment>(shard, layer)) {}

  const wire::Layer layer;
  int length = 1;
  PerCell<Kept<CellAssignment>> cells;
  std::optional<StowedPartials> stowed;  // If the join has made them, until the Move.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_ASSIGNMENT_H_
