// The tuned method: the paper's outline on a summary of the data, then local improvement. It has no
// worst-case guarantee. Each function follows PrepareInput, runs a list of phases (tasks.h), and
// fills in its part of the report.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_TUNED_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_TUNED_H_

#include <limits>
#include <vector>

#include "server/plans/input.h"

namespace shardmeans::tuned {

// Centers that were written as the job's result.
struct Solution {
  double cost = std::numeric_limits<double>::infinity();  // In the workers' units.
  int64_t centers = 0;
  std::vector<OutputShape> outputs;
};

// Writes its centers only if they are cheaper than `rival`'s, and returns the solution that stands.
absl::StatusOr<Solution> Fit(Rounds& rounds, const JobSpec& spec, const InputFacts& facts,
                             const Solution& rival = {});

absl::StatusOr<Solution> Locate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

absl::Status Estimate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

// Labels the points by the job's table of centers or, if it has none, by the rows that another
// method left in the workers' ChosenRows.
absl::StatusOr<Solution> Label(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

// The cost of the workers' ChosenRows as centers, in their units. Drops them, and writes nothing.
absl::StatusOr<double> MeasureChosen(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_TUNED_H_
