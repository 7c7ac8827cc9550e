// The memory that choosing among sites takes on each worker.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_NEED_H_
#define SHARDMEANS_SERVER_PLANS_SITES_NEED_H_

#include "server/plans/sites/sizing.h"

namespace shardmeans::sites {

struct Footprint {
  double held = 0;    // For the worker's points, and a few numbers for every site.
  double thread = 0;  // For each thread.
};
// Without the exchange.
Footprint FootprintOf(const JobSpec& spec, const Sizing& sizing, int workers);

// The most that the certificate or the swaps of a job without sites take. All 0 if it has neither.
Footprint FootprintAmongPoints(const JobSpec& spec, int workers);

// For a job that has sites. Its lists are never on disk. Another method may take more `beside`
// them.
MemoryNeed Need(const JobSpec& spec, int workers, const Footprint& beside = {});
WorkerLimits Limits(const JobSpec& spec, const Rounds& rounds, const Footprint& beside = {});

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_NEED_H_
