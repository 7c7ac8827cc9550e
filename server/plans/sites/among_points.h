// What a job without sites gets from taking its points for them. Both follow PrepareInput, read the
// input again, and leave no state on the workers but what they name.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_AMONG_POINTS_H_
#define SHARDMEANS_SERVER_PLANS_SITES_AMONG_POINTS_H_

#include <cstdint>
#include <vector>

#include "server/plans/input.h"

namespace shardmeans::sites {

// A lower bound on the cost of the job's k centers among the points, in the workers' units.
absl::StatusOr<double> BoundAmongPoints(Rounds& rounds, const JobSpec& spec,
                                        const InputFacts& facts);

// For a job that SizeSwaps allows: looks for centers among the points that cost less than these k
// rows. The best rows are left in the workers' ChosenRows; two of them may be equal points.
absl::Status SwapAmongPoints(Rounds& rounds, const JobSpec& spec, const InputFacts& facts,
                             const std::vector<int64_t>& rows);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_AMONG_POINTS_H_
