// Each center's toll is kept in a booth on one worker, which follows from the center's id alone.
// Workers tell the booths what they have counted, and hear quotes back.
#ifndef SHARDMEANS_WORKER_STEPS_TOLLS_BOOTHS_H_
#define SHARDMEANS_WORKER_STEPS_TOLLS_BOOTHS_H_

#include "shardmeans/cluster/v1/tolls.pb.h"
#include "worker/steps/input.h"
#include "worker/steps/tolls/menus.h"

namespace shardmeans::tolls {

// What has been counted for one center.
struct Tally {
  int64_t load = 0;
  int64_t points = 0;
  int64_t cost = 0;     // In a fixed point of the mean.
  int64_t octaves = 0;  // The binary logarithms of the gaps, in mean costs.
};

// State from the first quotes until ForgetTolls.
struct Booths {
  IdTable ids;
  Vec<Quote> quotes;

  uint32_t Open(uint32_t id);  // Returns its index.
};

inline int BoothOwner(const Shard& shard, uint32_t id) {
  return static_cast<int>(id % shard.workers());
}

// Sends a tally for each place to its booth, calls `update` for each booth that has been asked with
// their sum, and brings the quotes back. All workers call this together.
void Consult(Shard& shard, std::span<const Tally> tallies,
             absl::FunctionRef<void(const Tally&, Quote&)> update);

// The step AdjustTolls, for other steps to end with.
void Adjust(Shard& shard, const wire::AdjustTolls& request, wire::Standing& standing);

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_WORKER_STEPS_TOLLS_BOOTHS_H_
