// What a tuned job needs on each worker, from its spec alone. The bytes of each thing come from the
// types that workers allocate (common/tuned_layout.h); this file knows how many there are at the
// job's fullest. The tests run jobs of many shapes at exactly this need.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_MEMORY_NEED_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_MEMORY_NEED_H_

#include "server/plans/tuned/sizing.h"
#include "shardmeans/cluster/v1/tuned.pb.h"

namespace shardmeans::tuned {

// The bytes that a worker holds at the job's fullest, for each thing in its cells.
struct Footprint {
  double point = 0;          // If its cell is in memory.
  double summary_point = 0;  // With its part of the lists and the centers.
  double cell = 0;
};
Footprint FootprintOf(const JobSpec& spec, const Sizing& sizing, int workers);

MemoryNeed Need(const JobSpec& spec, int workers);

// How the workers of an attempt use what their budget has beyond the least need.
WorkerLimits Limits(const JobSpec& spec, const Rounds& rounds);

// How they keep their points. They spill only if the budget is below MemoryNeed::least.
wire::CellsPhase::Holding HoldingOf(const JobSpec& spec, const Rounds& rounds);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_MEMORY_NEED_H_
