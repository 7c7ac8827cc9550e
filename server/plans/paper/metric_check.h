// The paper's proofs need a metric, so a matrix that is none is refused. Only the rows that have
// weight count, and their columns.
//
// Every entry must be finite, and the diagonal 0. Then some rows, the *pivots*, are held against
// all others: each must equal its column, and every triangle that has it as a corner must obey the
// triangle inequality, both to one part in 100,000. In a small matrix every row is a pivot. A large
// one has too many triangles, and too little of it is in memory to transpose it. Its pivots are
// evenly spaced rows, and the one that differs most from its column by a checksum of all entries.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_METRIC_CHECK_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_METRIC_CHECK_H_

#include <cstdint>
#include <string>

#include "server/plans/input.h"

namespace shardmeans::paper {

// A worker holds this much of pivots at a time, which is at least one.
inline constexpr int64_t kPivotBytes = kMiB;

// Two rounds, after sites::Begin. It warns if not all triangles were checked.
absl::Status CheckMetric(Rounds& rounds, const InputFacts& facts);

// INVALID_ARGUMENT, for a matrix with this `fault`.
absl::Status NotAMetric(const std::string& fault);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_METRIC_CHECK_H_
