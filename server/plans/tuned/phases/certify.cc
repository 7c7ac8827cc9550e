#include "server/plans/tuned/phases/certify.h"

#include <cmath>

#include "server/plans/sites/among_points.h"

namespace shardmeans::tuned {
namespace {

absl::Status Certify(Context& context) {
  ASSIGN_OR_RETURN(double bound,
                   sites::BoundAmongPoints(context.rounds, context.spec, context.facts));
  // The best point of a cluster costs at most this many times its best free center.
  const double power = context.spec.problem.power();
  if (!context.among_points()) bound /= power == 2 ? 2 : std::exp2(power);
  context.rounds.report().set_lower_bound(context.facts.units.ToUser(bound));
  return absl::OkStatus();
}

}  // namespace

Phase CertifyPhase() {
  return {.name = "certify",
          .activity = "proving a lower bound",
          .run = Certify,
          .wanted = [](const Context& context) { return context.spec.problem.certify(); }};
}

}  // namespace shardmeans::tuned
