// The phase `capacity`. If the nearest centers keep within the capacity, it changes nothing. Else
// it runs Lloyd passes in which each assignment is the best one under the capacity: most of them on
// a sample, and the last on all points. A small job with centers among the points is then annealed.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CAPACITY_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CAPACITY_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

Phase CapacityPhase();

// What the phase adds to a worker's memory.
struct CapacityBytes {
  double each_point = 0;
  double lone = 0;  // Whatever its share of the points.
};
CapacityBytes BytesOfCapacity(const JobSpec& spec);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CAPACITY_H_
