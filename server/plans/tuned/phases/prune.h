// The phase `prune`: closes the centers that are cheapest to lose until k are left (after
// alg:rounding-step2 and -step3). It ends the seeding, whose rounds depend on neither n nor k.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_PRUNE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_PRUNE_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

Phase PrunePhase();

// Closes half of the excess over k in each pass on the summary, and moves the other centers. With
// `steady`, it always takes the same number of rounds. Returns the cost that the last pass saw.
absl::StatusOr<double> Prune(Context& context, int64_t k, bool steady);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_PRUNE_H_
