// The sample on which the recall of a join is measured: evenly spaced points of each cell, from a
// first one that the seed decides.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_RECALL_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_RECALL_H_

#include "worker/steps/tuned/state/cells.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// The rows of a cell's points in the sample, in the job's format. A spilled cell keeps them with
// its assignment, so that measuring need not read it again.
Vec<char> SampledRows(const Shard& shard, const Cell& cell, const PointSet& set);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_RECALL_H_
