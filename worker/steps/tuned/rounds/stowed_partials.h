// The partials of spilled cells. A Move sends partials in slices, and would read such a cell for
// each. So the cell makes them all at once, best while the join still has it in memory, and they
// wait on disk.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_STOWED_PARTIALS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_STOWED_PARTIALS_H_

#include <deque>

#include "common/random.h"
#include "worker/steps/tuned/rounds/partial.h"

namespace shardmeans::tuned {

// Divides the centers into `parts` at random. The parts for any two counts are ranges of one order,
// so a slice meets only a few buckets.
inline int PartOf(uint32_t center, int parts) {
  return static_cast<int>((Mix(center) >> 32) * parts >> 32);
}

// Whether the Assignment has cells on disk.
bool HasSpilledCells(const Shard& shard);

class PartialStower {
 public:
  // `move` must outlive it.
  PartialStower(Shard& shard, const wire::Move& move);

  void Stow(const AssignedCell& cell);  // Thread-safe.
  StowedPartials Finish();

 private:
  const Shard& shard_;
  const wire::Move& move_;
  std::deque<Spool> buckets_;
};

// Takes the Assignment's stowed partials if they are for this Move, and else makes them.
StowedPartials TakeStowedPartials(Shard& shard, const wire::Move& move);

// Sends those of one slice to their homes.
void SendStowed(const Shard& shard, const StowedPartials& stowed, const wire::Move& move, int slice,
                Exchange& exchange);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_STOWED_PARTIALS_H_
