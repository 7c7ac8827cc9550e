// The method of Jiang, Jin, Lou and Wang, "Round-efficient Fully-scalable MPC algorithms for
// k-Means", with its proven constants. docs/paper.md maps the paper to this folder.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_PAPER_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_PAPER_H_

#include "absl/functional/function_ref.h"
#include "server/plans/input.h"

namespace shardmeans::paper {

// Checks what concerns this method in a job of any method, whose other defaults are filled in.
absl::Status CheckJob(const JobSpec& spec);

// What the functions below need on each worker, while the workers keep to these limits or lower.
MemoryNeed Need(const JobSpec& spec, int workers);
WorkerLimits Limits(int64_t budget_bytes);

// Each of these runs after PrepareInput or from SolveOnMatrix, fills in its part of the report, and
// drops its own state. Its number of rounds depends on neither n nor k. It takes fewer for k = 1,
// for inputs with at most k distinct points or very few rows, and where the rounding alone chooses
// k centers.

// thm:clustering-solution-formal, or with the grid ruling set
// thm:clustering-solution-lowdim-formal, filled up to k centers. Leaves their rows in the workers'
// ChosenRows: k of them, or all distinct points that have weight if those are fewer.
absl::Status Fit(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

// thm:clustering-value-formal, once for each k, lowered to the cost of a fit's centers and to the
// estimates for smaller k. `measure` returns the cost of the workers' ChosenRows in their units,
// and drops those. The rest of the report is that of the largest k.
absl::Status Estimate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts,
                      absl::FunctionRef<absl::StatusOr<double>()> measure);

// thm:lmp-fl. Writes OutputKind::kOpenings.
absl::Status Locate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

// Lowers the report's estimates to `cost`, in the user's units, which is known to be at least the
// optimum, as that of any k centers is. So eta stays an upper bound, and only comes closer.
void LowerEstimate(Rounds& rounds, double cost);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_PAPER_H_
