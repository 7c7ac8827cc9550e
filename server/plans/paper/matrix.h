// The paper's method on a square matrix that is a metric: row i is a point, and column i the same
// point as a center. The plan for sites loads the matrix, labels its rows and certifies.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_MATRIX_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_MATRIX_H_

#include "server/plans/sites/need.h"
#include "server/plans/sites/sites.h"

namespace shardmeans::paper {

// What it takes on each worker, beside what the plan for sites does. All 0 for the tuned method.
sites::Footprint FootprintOnMatrix(const JobSpec& spec, int workers);

// sites::Solve for the paper's method and for both.
absl::StatusOr<sites::Solution> SolveOnMatrix(Rounds& rounds, const JobSpec& spec,
                                              const sites::Loaded& loaded);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_MATRIX_H_
