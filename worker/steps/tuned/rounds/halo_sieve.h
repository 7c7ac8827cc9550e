// Speeds up a join in many dimensions: one Sieve (worker/kernels/sieve.h) for all the targets that
// a worker holds at once, in place of an index for each cell. It finds the same neighbors, so each
// worker decides alone whether it pays, and uses only memory that is to spare.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HALO_SIEVE_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HALO_SIEVE_H_

#include <optional>

#include "worker/kernels/sieve.h"
#include "worker/steps/tuned/rounds/halo.h"
#include "worker/steps/tuned/state/id_table.h"

namespace shardmeans::tuned {

class HaloSieve {
 public:
  // For the points of a layer, whose running lists have been made.
  HaloSieve(Shard& shard, wire::Layer queries);

  // Before the cells are visited with each block of halos. It frees what the last call made.
  void Prepare(const HaloBlock& block);

  // As SearchHalo. Thread-safe.
  void Search(const Cell& cell, const Halo& halo, const HeldRows& queries, int length,
              Neighbor* lists) const;

 private:
  // What the block has left of the part of the memory that it may take.
  int64_t SpareBytes() const;
  // Of the shadows, for so many queries that each meet `halo` of the targets; 0 for no sieve.
  int ChooseWidth(std::span<const Target> targets, double queries, double halo);

  Shard& shard_;
  const wire::Layer layer_;
  const int64_t free_bytes_;
  std::optional<Axes> axes_;
  std::optional<Sieve> sieve_;
  IdTable indexes_;  // Of the sieve's targets.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_HALO_SIEVE_H_
