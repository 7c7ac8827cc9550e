// The paper's appendix on preprocessing: from the input to weighted sites in O(log n) dimensions,
// at least 2 apart and at most poly(n). The rows of a matrix have no coordinates to move, so their
// distances are raised to a floor and cut at a ceiling, which leaves a metric.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_PREPROCESS_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_PREPROCESS_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "server/plans/input.h"
#include "server/plans/paper/bounds.h"
#include "server/plans/paper/parameters.h"

namespace shardmeans::paper {

// What the coordinator knows of the sites.
struct Space {
  int64_t sites = 0;
  double weight = 0;        // Of all sites.
  double least_weight = 0;  // The unit in which the paper counts points.
  double diameter = 0;      // At least any distance between sites.
  double magnitude = 0;     // The largest absolute coordinate.
  // Of a matrix as loaded: log2 of each site's distance to the nearest earlier one, rounded down.
  // They are descending, and the first site has none.
  std::vector<int> gap_exponents;

  // The way back to the input.
  Units units;            // For a weight times a distance between sites to the power z.
  double net_error = 0;   // The most by which the net has changed a distance.
  Distortion distortion;  // By the projection.
  // If rounding has projected distinct points onto one, the most that it can have hidden from a
  // cost, in the user's units.
  std::optional<double> hidden_cost;

  // The paper's n.
  double points() const { return weight / least_weight; }
};

// Projects the points that have weight, and merges equal ones. Their distances are not yet scaled.
absl::StatusOr<Space> LoadSites(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

// alg:reduce-aspect-ratio, for more than k loaded sites.
absl::StatusOr<Space> ReduceAspectRatio(Rounds& rounds, const Parameters& parameters,
                                        const Space& loaded, int64_t k);

// Its counterpart for facility location: a net 2^40 times finer than the least distance that
// matters at `price`, in the user's units. Far distances need no cap, as they are never asked
// about.
absl::StatusOr<Space> SnapForPrice(Rounds& rounds, const Parameters& parameters,
                                   const Space& loaded, double price);

// An upper bound on log2 of the largest radius that a job's steps ask about, whatever its points.
double MostBitsOfAspectRatio(const JobSpec& spec);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_PREPROCESS_H_
