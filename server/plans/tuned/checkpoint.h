// Going on from where an earlier attempt had come.
//
// A checkpoint holds the centers, and the Context's fields that go with them. All other state is a
// function of the input, so a resumed job runs again just those phases whose state is still needed.
// Which these are follows from what the phases declare.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_CHECKPOINT_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_CHECKPOINT_H_

#include <optional>
#include <vector>

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// RunPhases, from the attempt's checkpoint if it has one, and with new ones between phases. A job
// calls it at most once in each precision.
absl::Status RunPhasesResumably(Context& context, const std::vector<Phase>& phases);

// Whether the attempt's checkpoint is of the job as Widened makes it.
bool InheritsWidened(Checkpoints& checkpoints);

// A long phase has one loop that is resumable. At the end of each turn it calls this with what the
// next turn needs, and a checkpoint is saved if one is due. The workers must hold nothing for that
// turn but the phase's needs, the saved centers and, with `shortlists`, those.
absl::Status EndTurn(Context& context, const Loop& next, bool shortlists = false);

// What EndTurn was given, if the job is resumed within the current phase. Only once.
std::optional<Loop> TakeResumedLoop(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_CHECKPOINT_H_
