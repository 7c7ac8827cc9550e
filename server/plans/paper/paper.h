// The method of Jiang, Jin, Lou and Wang, "Round-efficient Fully-scalable MPC algorithms for
// k-Means", with its proven constants. docs/paper.md maps the paper to this folder.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_PAPER_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_PAPER_H_

#include "server/plans/input.h"

namespace shardmeans::paper {

// Checks what concerns this method in a job of any method, whose other defaults are filled in.
absl::Status CheckJob(const JobSpec& spec);

// What the functions below need on each worker, while the workers keep to these limits or lower.
MemoryNeed Need(const JobSpec& spec, int workers);
WorkerLimits Limits(int64_t budget_bytes);

// Each of these runs after PrepareInput, fills in its part of the report, and drops its own state.
// Its number of rounds depends on neither n nor k, but for k = 1 and for inputs with at most k
// distinct points or very few rows, which take fewer.

// thm:clustering-solution-formal, or with the grid ruling set
// thm:clustering-solution-lowdim-formal. Leaves at most k rows in the workers' ChosenRows.
absl::Status Fit(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

// thm:clustering-value-formal, once for each k. The rest of the report is that of the largest.
absl::Status Estimate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

// thm:lmp-fl. Writes OutputKind::kOpenings.
absl::Status Locate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_PAPER_H_
