// Local search among whole points of unequal demands. A try takes a few points out around one, may
// move a center to another site, and puts the points back greedily. Work is counted in options
// looked at, never in time.
#ifndef SHARDMEANS_WORKER_STEPS_TOLLS_PACKING_H_
#define SHARDMEANS_WORKER_STEPS_TOLLS_PACKING_H_

#include <span>

#include "common/random.h"
#include "worker/steps/tolls/market.h"

namespace shardmeans::tolls {

// Changes the picks until no site has too much, or the work is spent. All sites are open. A site
// that stays overfull is fined ever more, which drives its excess on toward wherever there is room.
void Repair(const Shard& shard, const Market& market, Random random, int64_t work, Picks& picks);

// Lowers the cost of picks that fit, by simulated annealing; they still fit afterwards. `centers`
// are the open sites, and those from `fixed` on may move to closed ones.
void Anneal(const Shard& shard, const Market& market, Random random, int64_t work, Picks& picks,
            std::span<uint32_t> centers, int64_t fixed);

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_WORKER_STEPS_TOLLS_PACKING_H_
