// A lower bound on the optimal cost, from the dual of the facility location relaxation.
//
// Each point p makes an offer v_p >= 0, of which a site q gets w_p * max(v_p - cost(p, q), 0). For
// any offers, their weighted sum, less the k largest totals that sites get, is at most the cost of
// any k sites of the pool. The ascent climbs toward offers that make this bound high. On the way
// it opens the sites softly, and those openings come near to an optimal fractional solution.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_ASCENT_H_
#define SHARDMEANS_SERVER_PLANS_SITES_ASCENT_H_

#include <vector>

#include "server/plans/sites/context.h"

namespace shardmeans::sites {

struct Dual {
  double bound = 0;  // With a price, on the cost and the prices together.
  // For each site of the pool, its mean opening over the last steps and over all. Fixed ones have
  // 0.
  std::vector<float> sharp;
  std::vector<float> soft;
};

// After ListPool. One round for each step.
absl::StatusOr<Dual> Ascend(Context& context);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_ASCENT_H_
