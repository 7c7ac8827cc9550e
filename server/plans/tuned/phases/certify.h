// The phase `certify`: a lower bound on the optimal cost, from the dual of the facility location
// relaxation.
//
// Each point p makes an offer v_p >= 0, of which a point q gets w_p * max(v_p - cost(p, q), 0). For
// any offers, their weighted sum, less the k largest totals that points get, is at most the cost of
// any k centers among the points. The phase climbs toward offers that make this bound high.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CERTIFY_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CERTIFY_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// Puts the bound for the job's k and center domain in the report, if the job asks for it. It lists
// the points themselves, and leaves any centers as they are.
Phase CertifyPhase();

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CERTIFY_H_
