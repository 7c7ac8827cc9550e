// The travel of targets in a join. A cell's halo is the targets that are sent to it.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HALO_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HALO_H_

#include <functional>
#include <span>

#include "worker/steps/tuned/rounds/routes.h"
#include "worker/steps/tuned/state/held_rows.h"

namespace shardmeans::tuned {

// As much of one cell's halo as the worker holds at once.
struct Halo {
  Vec<std::span<const Target>> parts;  // Each is small enough for one TargetIndex.
  bool last = false;                   // No more targets will come.
};
using HaloVisitor = absl::FunctionRef<void(const Cell&, const Halo&)>;

// All that the worker holds at once: each target once, and the size of each cell's Halo.
struct HaloBlock {
  std::span<const Target> targets;
  PerCell<int64_t> sizes;
};
using BlockVisitor = std::function<void(const HaloBlock&)>;

// Sends each target once to each worker that has a cell for it, and visits the cells with what came
// for them, on all threads. Where the budget allows, a cell is visited once. Else its halo streams
// past in several blocks, so the visitor must keep running results. Every cell gets a last visit.
// `prepare`, if any, sees each block before its cells do, on the step's own thread, and an
// empty one after them.
void StreamHalos(Shard& shard, const Router& router, HaloVisitor visit,
                 const BlockVisitor& prepare = {});

// Merges a halo into the lists of a cell's queries, `length` entries for each.
void SearchHalo(const Shard& shard, const Cell& cell, const Halo& halo, const HeldRows& queries,
                int length, Neighbor* lists);
void SearchHalo(const Shard& shard, const Cell& cell, const Halo& halo, const HeldRows& queries,
                int length, PackedNeighbor* lists);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HALO_H_
