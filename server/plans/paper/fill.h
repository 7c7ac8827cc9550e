// Fills the places that the rounding left unused, as it does most of k on ordinary data. This is no
// part of the paper. More centers never cost more, so its theorem holds for the filled solution.
//
// Both functions add exactly `spare` sites to the workers' ChosenRows, which must hold at least one
// site and lack at least that many.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_FILL_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_FILL_H_

#include <cstdint>

#include "server/plans/paper/fractional.h"

namespace shardmeans::paper {

// Draws by weight * distance^z to the nearest center, as k-means++ does, but in a fixed number of
// batches, so that the rounds do not depend on `spare`. It drops the fractional solution.
absl::Status FillByCost(const Context& context, int64_t spare);

// Draws by weight alone, for sites that are too near to the centers for a distance to be known.
absl::Status FillByWeight(Rounds& rounds, int64_t spare);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_FILL_H_
