// What a tuned job needs on each worker, from its spec alone, and what an attempt does with more.
// footprint.h has the bytes of each thing; this file knows how many one worker gets, and what it
// needs beside them. The tests run jobs of many shapes at exactly this need.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_MEMORY_NEED_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_MEMORY_NEED_H_

#include "server/plans/tuned/sizing.h"
#include "shardmeans/cluster/v1/tuned.pb.h"

namespace shardmeans::tuned {

MemoryNeed Need(const JobSpec& spec, int workers);

// How the workers of an attempt use what their budget has beyond the least need.
WorkerLimits Limits(const JobSpec& spec, const Rounds& rounds);

// How they keep their points. They spill only if the budget is below MemoryNeed::least.
wire::CellsPhase::Holding HoldingOf(const JobSpec& spec, const Rounds& rounds);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_MEMORY_NEED_H_
