// The phase `start`: tries the job's table of centers against those that seeding has found. A good
// start takes their place as it is. A poor one has its wasted centers moved first.
//
// Nothing up to here depends on the effort (see SizeJob), so more effort only adds refining passes.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_START_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_START_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// Afterwards a center's id is the row of the given center whose place
// it has, or else a row that fell vacant.
Phase StartPhase();

// Replaces the centers by the start, and sets Context::start_cost, exactly. Then it labels the
// points and moves the centers that have none, as FillEmptyCenters does.
absl::Status LoadStart(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_START_H_
