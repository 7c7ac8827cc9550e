// The two layers that stand in for the points. Where a cell's share of a layer is as large as the
// layer before it, the two are one set.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_LAYERS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_LAYERS_H_

#include "worker/steps/tuned/state/cells.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// State from the phase `summary` until `write`. It is always in memory, in the job's format.
struct Summary {
  explicit Summary(const Cells& cells) : sets(cells), tile_ends(cells) {}

  PerCell<Loan> sets;
  // The points that one summary point stands for, its tile, lie side by side in the PointStore.
  // Empty for a cell whose summary is its points.
  PerCell<Vec<TileEnd>> tile_ends;
};

// State from the phase `lists` until the lists are dropped.
struct Sketch : PerCell<Loan> {
  using PerCell::PerCell;
};

// A cell's points in any layer, and their number. Thread-safe.
Loan Borrow(const Shard& shard, wire::Layer layer, const Cell& cell, Coordinates coordinates);
int64_t LayerSize(const Shard& shard, wire::Layer layer, const Cell& cell);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_LAYERS_H_
