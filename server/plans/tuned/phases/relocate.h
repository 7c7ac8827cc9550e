// The phase `relocate`: Lloyd passes cannot carry a center from where there are too many to where
// there are too few. So each cycle opens more centers where the cost is, lets them settle on the
// summary, prunes them again, and keeps the outcome only if it is cheaper.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_RELOCATE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_RELOCATE_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// At a price, the cycles also try more and fewer centers, and Context::k follows the best count.
Phase RelocatePhase();

// Lloyd passes on the summary, as at the end of a cycle. Returns the cost there.
absl::StatusOr<double> SettleOnSummary(Context& context);

// After a join of the summary, opens `extra` more than `goal` centers, prunes to `goal`, and
// settles. Returns the cost, which may be higher than before. On a small summary this is one round,
// after which only another cycle can do without a new join.
absl::StatusOr<double> TryCycle(Context& context, int64_t goal, int64_t extra);

// How many cycles the effort pays for at this k.
int CyclesFor(Context& context, int64_t k);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_RELOCATE_H_
