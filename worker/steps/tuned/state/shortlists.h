// The centers that each tile meets in the refining passes.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_SHORTLISTS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_SHORTLISTS_H_

#include "worker/steps/tuned/state/cells.h"

namespace shardmeans::tuned {

// State from RefinePhase.PickShortlists until the next pick or any other join.
struct Shortlists {
  PerCell<Vec<PackedNeighbor>> lists;  // For each summary point, as many as the pick's length.
  // Where the centers of each home went for the pick. They keep going there, so that each list
  // finds all its centers, however they move.
  PerCell<Vec<Route>> routes;
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_SHORTLISTS_H_
