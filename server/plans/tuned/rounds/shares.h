// How many points of the summary, or of the sketch, each cell gets to make.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_SHARES_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_SHARES_H_

#include <vector>

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

// Divides `total` among cells by cost and size: for the power 2, as cost^0.8 * size^0.2. A cell
// with points gets at least 1, and at most its size and `largest`; what it cannot use goes to the
// others.
Counts DivideShares(const std::vector<double>& costs, const Counts& sizes, int64_t total,
                    int64_t largest, double power);

// What the cells need to know to make about `size` points from those of the layer `source`.
wire::Shares SharesOf(Context& context, wire::Layer source, int64_t size);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_SHARES_H_
