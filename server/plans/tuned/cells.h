// Steps 1 and 2: cells, and the layers that stand in for their points.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_CELLS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_CELLS_H_

#include <vector>

#include "common/rows.h"
#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

// Finds pivots by Lloyd passes over a sample.
absl::StatusOr<Rows> FindPivots(Context& context);

// Finds pivots, and sends each point to its cell: the only shuffle of the data.
absl::Status MakeCells(Context& context);

// Makes `layer` of about `size` points from the layer before it. Returns the cost of moving the
// input to it.
absl::StatusOr<double> Summarize(Context& context, wire::Layer layer, int64_t size);

// Divides `total` among cells by cost and size: for the power 2, as cost^0.8 * size^0.2. A cell
// with points gets at least 1, and at most its size and `largest`; what it cannot use goes to the
// others.
Counts DivideShares(const std::vector<double>& costs, const Counts& sizes, int64_t total,
                    int64_t largest, double power);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_CELLS_H_
