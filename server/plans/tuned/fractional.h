// Steps 3 to 5: the paper's fractional solution on lists of neighbors, and its first rounding step.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_FRACTIONAL_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_FRACTIONAL_H_

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

// The prices between which the openings change.
struct PriceRange {
  double low = 0;
  double high = 0;
};

// Gives each point of a layer a list of its neighbors, with their weights. With `exact`, they are
// the true nearest, and points of weight 0 are among them.
absl::StatusOr<PriceRange> ListNeighbors(Context& context, wire::Layer layer, int length,
                                         bool exact = false);

// Makes the sketch on which k centers are opened fractionally, and its lists. They also serve down
// to k / `span`.
absl::StatusOr<PriceRange> ListSketch(Context& context, int64_t k, int span = 1);

// The total opening (the norm of y in alg:robust-MP) at each of some ascending prices.
absl::StatusOr<std::vector<double>> TotalOpenings(Context& context,
                                                  const std::vector<double>& prices);

struct Fractional {
  double cost = 0;      // Of the input, through the layer.
  double estimate = 0;  // Of the optimal cost.
  double radii = 0;     // Their weighted sum.
};

// Opens k centers fractionally (alg:kzC): two ladders of prices, and a mix of two solutions.
absl::StatusOr<Fractional> OpenFractionally(Context& context, PriceRange range, int64_t k);

// Opens centers at the `count` points of the sketch that are farthest from a cheaper one.
absl::Status Separate(Context& context, int64_t count);

absl::Status DropLists(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_FRACTIONAL_H_
