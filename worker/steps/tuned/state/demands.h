// What each point takes of its center's capacity, and what each center serves in the end.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_DEMANDS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_DEMANDS_H_

#include "worker/steps/tuned/state/cells.h"

namespace shardmeans::tuned {

// State from the phase `demands` until `capacity` ends, in a job with demands or weights: for each
// point, in the user's units.
struct Demands : PerCell<Vec<double>> {
  using PerCell::PerCell;
};

// State from the phase `capacity` to the end of the job: for each of a home's centers.
struct ServedDemands : PerCell<Vec<double>> {
  using PerCell::PerCell;
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_DEMANDS_H_
