// The phase `fractional`: the paper's fractional solution (alg:robust-MP, alg:kzC, alg:value) on
// the lists. At a price for a center, each point is opened by a fraction that grows with the weight
// around it. The price is sought at which the fractions add up to k.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_FRACTIONAL_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_FRACTIONAL_H_

#include <vector>

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// Also adds the estimate for Context::k to Context::estimates.
Phase FractionalPhase();

// For a job that only estimates: the same for another k, with the estimate held against the cost of
// real centers. Values of k must come in descending order.
Phase CheckedFractionalPhase(int64_t k);

// The total opening (the norm of y in alg:robust-MP) at each of some ascending prices.
absl::StatusOr<std::vector<double>> TotalOpenings(Context& context,
                                                  const std::vector<double>& prices);

struct Fractional {
  double cost = 0;      // Of the input, through the listed layer.
  double estimate = 0;  // Of the optimal cost.
  double radii = 0;     // Their weighted sum.
};

// Opens k centers fractionally, as a mix of the solutions at two prices.
absl::StatusOr<Fractional> OpenFractionally(Context& context, int64_t k);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_FRACTIONAL_H_
