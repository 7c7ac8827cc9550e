// The three steps of lem:rounding, from a fractional solution of norm k and its estimated costs to
// at most k centers. What each step makes stays on the workers, in State<Rounding>().
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_ROUNDING_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_ROUNDING_H_

#include <cstdint>

#include "server/plans/paper/fractional.h"

namespace shardmeans::paper {

// alg:rounding-step1: moves all weight to well-separated sites.
absl::Status Sparsify(const Context& context, const CostEstimate& costs);

struct HalfIntegral {
  int64_t support = 0;  // m, the sites that step 1 left.
  int64_t full = 0;
  int64_t half = 0;
};

// alg:rounding-step2: opens each of them by half or in full.
absl::StatusOr<HalfIntegral> RoundToHalves(const Context& context, int64_t k);

// alg:rounding-step3: keeps at most half of the half-open sites. The centers are left in the
// workers' ChosenRows; returns their number.
absl::StatusOr<int64_t> RoundToCenters(const Context& context, int64_t k);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_ROUNDING_H_
