// The phase `demands`: gives each point its demand, and refuses a capacity that cannot be met. It
// follows `summary`, which puts the points in their last order.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_DEMANDS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_DEMANDS_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

Phase DemandsPhase();

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_DEMANDS_H_
