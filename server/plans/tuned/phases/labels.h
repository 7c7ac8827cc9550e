// The phase `labels`: settles each point's center and each center's size, for the results.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_PHASES_LABELS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_PHASES_LABELS_H_

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// After refining. It makes the labels exact, or nearly so, as the job asks, reports how many are
// the nearest center, and sees that each center has points. If the job's start was cheaper, it goes
// back to that.
Phase LabelsPhase();

// For centers that are given, as by LoadCenters: labels the points exactly, and changes no center.
Phase GivenLabelsPhase();

// The two functions below keep Context::cost true.

// Finds each point's nearest center, with no earlier join.
absl::Status LabelExactly(Context& context);

// Counts each center's points. Centers without any close, and centers open where the cost is,
// until there are k or every distinct point has one. Labels that were exact stay so. In a job with
// a start, the new centers take the rows of those that closed.
absl::Status FillEmptyCenters(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_PHASES_LABELS_H_
