// A job is a list of phases, and a phase is a run of rounds with one purpose. A phase has one name:
// that of its files here, of its entry in the report and the metrics, of its row in
// docs/algorithm.md and, if it has steps of its own, of their files and message.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASE_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASE_H_

#include <functional>
#include <string>
#include <vector>

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

struct Phase {
  std::string name;
  std::string activity;  // What it does, for people who watch a job.
  States needs;          // What earlier phases must have left.
  States leaves;         // What it makes or changes.
  States spends;         // What it frees, or makes untrue.
  std::function<absl::Status(Context&)> run;
  // If there is one, the phase is left out unless this holds when its turn comes.
  std::function<bool(const Context&)> wanted;
};

// Runs one phase, and brings `context.held` up to date. A need that is not met is INTERNAL.
absl::Status RunPhase(Context& context, const Phase& phase);

absl::Status RunPhases(Context& context, const std::vector<Phase>& phases);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASE_H_
