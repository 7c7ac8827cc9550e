// The phase `cells`: finds pivots, and sends each point to the cell of its nearest one. This is the
// only time that points travel.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CELLS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CELLS_H_

#include "common/rows.h"
#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

Phase CellsPhase();

// Finds pivots by Lloyd passes over a sample.
absl::StatusOr<Rows> FindPivots(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CELLS_H_
