// A lower bound on the optimal cost, from the dual of the facility location relaxation.
//
// For any offers v >= 0, let rho_q = sum_p w_p max(v_p - cost(p, q), 0). Then sum_p w_p v_p less
// the k largest rho_q is at most the cost of any k centers among the points.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_CERTIFICATE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_CERTIFICATE_H_

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

// Returns the bound for the job's k and center domain, in the workers' units. It leaves the centers
// as they are, but not the points' nearest ones.
absl::StatusOr<double> Certify(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_CERTIFICATE_H_
