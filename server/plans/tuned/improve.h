// Steps 6 to 8: closing, relocating and refining centers.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_IMPROVE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_IMPROVE_H_

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

// Closes the centers that are cheapest to lose, half of the excess in each pass, until k are left.
// With `steady`, the number of rounds depends on nothing. Returns the cost that the last pass saw.
absl::StatusOr<double> Prune(Context& context, int64_t k, bool steady);

// Cycles on the summary that open more centers where the cost is, prune, and keep what is cheaper.
// With a price, in the workers' units, the number of centers changes too; else it is k.
absl::StatusOr<double> Relocate(Context& context, int64_t k, double price = 0);

// How many of those cycles the effort pays for at this k.
int CyclesFor(Context& context, int64_t k);

// Lloyd passes over the points, `boost` times as many as the effort asks for. It ends with each
// point at a nearby center, and returns that cost.
absl::StatusOr<double> Refine(Context& context, int boost = 1);

// Moves each center to its nearest point, and closes those without any, after a join.
absl::Status SnapToPoints(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_IMPROVE_H_
