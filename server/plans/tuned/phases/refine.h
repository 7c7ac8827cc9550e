// The phase `refine`: Lloyd passes over all points. The points of a tile lie close together, so
// they meet only a shortlist of centers, those nearest to their summary point. In many dimensions
// that can miss much. So the first pass measures its recall, and if that is poor, fewer passes
// follow in which each point searches all of a wider halo.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_REFINE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_REFINE_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

Phase RefinePhase();

// Up to `passes` such passes within another phase, ending with a join. Returns the cost.
absl::StatusOr<double> RefineBriefly(Context& context, int passes);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_REFINE_H_
