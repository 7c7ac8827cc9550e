// The phase `certify`: a lower bound on the optimal cost, by the ascent of
// server/plans/sites/ascent.h with the points as sites.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CERTIFY_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CERTIFY_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// Puts the bound for the job's k and center domain in the report, if the job asks for it. It reads
// the input again, and neither needs nor changes any state.
Phase CertifyPhase();

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_CERTIFY_H_
