// Changing which centers a home has.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HOMES_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HOMES_H_

#include "worker/steps/tuned/state/centers.h"

namespace shardmeans::tuned {

// A center and where its position lies for now.
struct Placed {
  Center center;
  const char* row;
};

// Replaces a home's centers. The rows may be its own.
void Rebuild(Vec<Placed> placed, Home& home);

// After a Move: a fixed center has no key and no heir, and no loss is greater than its own.
void SpareFixed(const Input& input, Home& home, Vec<Key>& keys);

// Edits each home, and reports what it has then: see wire::OpenCenters.
void EditHomes(Shard& shard, wire::CellValues& report,
               absl::FunctionRef<void(const Cell&, Home&)> edit);

// Gives each home's centers these ids, which must be distinct. An id names a home, so centers move
// there, with their users. All workers call this together. It reports as EditHomes does.
void ChangeIds(Shard& shard, const PerCell<Vec<uint32_t>>& ids, wire::CellValues& report);

// For a few centers. All workers call these together. The first gives one worker a copy of all,
// without their users, and the others none. The second replaces them by those of that worker, which
// may be in any order, and reports as EditHomes does.
Home GatherCenters(Shard& shard, int worker);
void ScatterCenters(Shard& shard, const Home& all, wire::CellValues& report);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HOMES_H_
