// Bringing some points' menus to one worker, the host, and its answer back.
#ifndef SHARDMEANS_WORKER_STEPS_TOLLS_GATHER_H_
#define SHARDMEANS_WORKER_STEPS_TOLLS_GATHER_H_

#include <span>

#include "worker/steps/tolls/market.h"

namespace shardmeans::tolls {

inline constexpr int kHost = 0;

// Where a gathered point is kept.
struct Origin {
  int32_t worker;
  uint32_t block;
  uint32_t index;
};

// Empty on every worker but the host.
struct Gathered {
  Market market;
  Picks picks;          // The points' present choices.
  Vec<Origin> origins;  // For each point.
  Vec<uint32_t> ids;    // For each site, ascending.

  uint32_t SiteOf(uint32_t id) const { return std::ranges::lower_bound(ids, id) - ids.begin(); }
};

using PointFilter = absl::FunctionRef<bool(const MenuBlock&, int64_t index, Choice)>;

// Gathers the points that are `wanted`. The sites are those that they list, and `more_ids`. All
// workers call this together, and the quotes' loads must be those of the present choices.
Gathered Gather(Shard& shard, int64_t capacity, PointFilter wanted,
                std::span<const uint32_t> more_ids = {});

// Makes the picks the points' choices. All workers call this together.
void ScatterPicks(Shard& shard, const Gathered& gathered);

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_WORKER_STEPS_TOLLS_GATHER_H_
