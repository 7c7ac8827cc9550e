// The end of a job with centers: final labels, and the results.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_LABELS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_LABELS_H_

#include <vector>

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

// Turns the points' nearby centers into their nearest ones, and returns the cost.
absl::StatusOr<double> MakeLabelsExact(Context& context);

// Finds each point's nearest center with no earlier join, and returns the cost.
absl::StatusOr<double> LabelExactly(Context& context);

// Counts each center's points. Centers without any close, and centers open where the cost is,
// until there are k or every distinct point has one. Labels that were exact stay so. Takes and
// returns the cost.
absl::StatusOr<double> FillEmptyCenters(Context& context, int64_t k, double cost);

// Writes the centers, which have counted their points, and what was asked for of each point. After
// it the workers can only drop their cells.
absl::StatusOr<std::vector<OutputShape>> WriteResults(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_LABELS_H_
