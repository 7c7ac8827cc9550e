// The phase `write`: the workers write the centers, and what was asked for of each point.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_WRITE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_WRITE_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// Sets Context::outputs, unless the rival's centers are as cheap. The results take the room of the
// points, so afterwards the workers can only drop their state.
Phase WritePhase();

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_WRITE_H_
