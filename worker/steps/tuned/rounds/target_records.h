// How the targets of a join get from their homes to the workers of their cells.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_TARGET_RECORDS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_TARGET_RECORDS_H_

#include <span>

#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/rounds/routes.h"

namespace shardmeans::tuned {

// Routes this worker's targets, on all threads, and sends each once to each other worker that has a
// cell for it. `keep` gets those for this worker's own cells, on the calling thread.
void SendTargets(Shard& shard, const Router& router, Exchange& exchange, RouteVisitor keep);

// Reads one record of SendTargets. The row is put in `rows`, and the target's cells on this worker
// in `to`. No cells means all of them.
Target ReadTarget(const Cells& cells, RecordReader& records, Arena& rows, Vec<int32_t>& to);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_TARGET_RECORDS_H_
