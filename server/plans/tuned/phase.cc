#include "server/plans/tuned/phase.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace shardmeans::tuned {

absl::Status RunPhase(Context& context, const Phase& phase) {
  if (phase.wanted && !phase.wanted(context)) return absl::OkStatus();
  if (!std::ranges::includes(context.held, phase.needs)) {
    return absl::InternalError(
        absl::StrCat("the phase ", phase.name, " needs state that no earlier phase has left"));
  }
  context.rounds.EnterPhase(phase.name, phase.activity);
  RETURN_IF_ERROR(phase.run(context));
  for (const State state : phase.spends) context.held.erase(state);
  context.held.insert(phase.leaves.begin(), phase.leaves.end());
  return absl::OkStatus();
}

absl::Status RunPhases(Context& context, const std::vector<Phase>& phases) {
  for (const Phase& phase : phases) RETURN_IF_ERROR(RunPhase(context, phase));
  return absl::OkStatus();
}

}  // namespace shardmeans::tuned
