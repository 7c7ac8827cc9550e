// Which center each point of one layer goes to.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_ASSIGNMENT_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_ASSIGNMENT_H_

#include "worker/steps/tuned/state/cells.h"
#include "worker/steps/tuned/state/groups.h"

namespace shardmeans::tuned {

// For each of a cell's points, `length` centers side by side, the nearest first.
struct Nearest {
  Vec<Neighbor> entries;
  int length = 1;

  const Neighbor& first(int64_t i) const { return entries[i * length]; }
  const Neighbor& second(int64_t i) const { return entries[i * length + 1]; }
};

// State from each join of centers until the next join of any kind. It describes the centers as they
// were then: once they move or close, it serves only to draw points by cost and to bound distances.
struct Assignment {
  Assignment(const Cells& cells, wire::Layer layer) : layer(layer), nearest(cells), groups(cells) {}

  const wire::Layer layer;
  PerCell<Nearest> nearest;
  PerCell<Groups> groups;  // By the first of the nearest.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_ASSIGNMENT_H_
