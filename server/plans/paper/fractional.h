// Fractional solutions and their cost. Prices and costs are in the units of the sites. A solution
// stays on the workers, in State<Fractional>().
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_FRACTIONAL_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_FRACTIONAL_H_

#include <cstdint>

#include "server/plans/paper/preprocess.h"
#include "server/plans/paper/primitives.h"

namespace shardmeans::paper {

// What every step after the preprocessing works with.
struct Context {
  Rounds& rounds;
  Primitives& primitives;
  Parameters parameters;
  Space space;
};

struct Solution {
  double price = 0;  // lambda; for a mix of two, the higher.
  double norm = 0;   // The sum of y.
  double reach = 0;  // Every site has a whole unit of y within this distance.
};

struct CostEstimate {
  double total = 0;    // With weights.
  double largest = 0;  // Of one site, for a unit of weight.
};

// alg:ralg.
absl::StatusOr<Solution> OpenAtPrice(const Context& context, double price);

// alg:kzC, for 2 <= k < sites.
absl::StatusOr<Solution> OpenExactly(const Context& context, int64_t k);

// alg:value.
absl::StatusOr<CostEstimate> EstimateCosts(const Context& context, const Solution& solution);

// The case k = 1, whose solution is integral and whose cost is exact.
struct SingleCenter {
  int64_t id = 0;
  double cost = 0;
};
absl::StatusOr<SingleCenter> ChooseSingleCenter(const Context& context);

// The eta of thm:clustering-value-formal, in the user's units, from an upper estimate of the cost
// of k fractional centers. It allows for the net and the projection, so it bounds the input's
// optimum.
double UpperEstimate(const Parameters& parameters, const Space& space, double fractional_cost);

// A cost of the sites as the most that it can be among the input's points, in the user's units.
double CostInInput(const Parameters& parameters, const Space& space, double cost);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_FRACTIONAL_H_
