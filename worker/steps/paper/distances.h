// The distance oracle for the steps that go by brute force, and all that they know of the metric.
//
// Sites with coordinates are measured by those. A site of a matrix has none: its distance to
// another is the entry in its own row and the other's column, so a worker needs only the other's
// id. Rows are read again for each call, a block at a time.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_DISTANCES_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_DISTANCES_H_

#include <cstdint>
#include <span>

#include "absl/functional/function_ref.h"
#include "worker/runtime/shard.h"
#include "worker/steps/paper/sites.h"

namespace shardmeans::paper {

// State from ScaleMatrix to Release. Two sites of a matrix are as far apart as their entry times
// 2^exponent, but at least 2 and at most `widest`. That is again a metric.
struct MatrixScale {
  int exponent = 0;
  double widest = 2;
};

// Sites of all workers, by id. Their weights are the values that came with them.
struct Copies {
  Sites sites;
  Vec<int32_t> levels;
};

// An exchange that gives each worker all sites but those with kNoLevel. Empty `levels` or `values`
// stand for zeros.
Copies CopyAllSites(Shard& shard, const Vec<int32_t>& levels, const Vec<Fixed>& values);

// One thread has all the calls of a `part`, which is below Shard::threads(), in ascending order.
using RowVisitor = absl::FunctionRef<void(int part, int64_t index, std::span<double> values)>;

// Calls visit(part, site, distances) for these ascending sites of the worker, with the distance to
// each of the `others`.
void ForEachDistances(Shard& shard, std::span<const int64_t> sites, const Sites& others,
                      RowVisitor visit);
// The same for all its sites.
void ForEachDistances(Shard& shard, const Sites& others, RowVisitor visit);

// Calls visit(part, i, entries) with what rows[i] of the matrix holds in the `columns`, as it was
// given. The rows are ascending, and a missing entry is not finite.
void ForEachEntries(Shard& shard, std::span<const int64_t> rows, std::span<const int64_t> columns,
                    RowVisitor visit);

// Makes a site of each of this worker's rows of the matrix that has weight, and returns the copies
// of all workers' sites with their weights.
Copies MakeSitesOfRows(Shard& shard);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_DISTANCES_H_
