// The phase `start`: takes the job's table of centers in place of seeding.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_START_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_START_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// Sets Context::start_cost, exactly, and has the workers save the start, so that the phase `labels`
// can go back to it.
Phase StartPhase();

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_START_H_
