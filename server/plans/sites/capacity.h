// Sites that have a capacity. The search without one gives the first centers. If they serve too
// much, server/plans/tolls shares the points out among them, and in each *pass* the centers move:
// most to a better site for their own points, and a few from where they are cheap to lose to where
// tolls are high. A pass that does not lower the cost is taken back. A small job ends by annealing.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_CAPACITY_H_
#define SHARDMEANS_SERVER_PLANS_SITES_CAPACITY_H_

#include "server/plans/sites/context.h"
#include "server/plans/tolls/cap.h"

namespace shardmeans::sites {

// One round after Begin. Refuses demands that no choice of sites could meet.
absl::StatusOr<tolls::Cap> ReadCap(Context& context);

// After Label, by which `centers` serve all points. Returns those that the workers' labels then
// stand for, or fails if no packing is found. `start` is empty, or other centers to try.
absl::StatusOr<Numbers> KeepCapacity(Context& context, const tolls::Cap& cap, Numbers centers,
                                     const Numbers& start);

// The most that this holds on a worker, beside the points, their labels and their nominees.
double CapacityBytes(const JobSpec& spec, const Sizing& sizing, int workers);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_CAPACITY_H_
