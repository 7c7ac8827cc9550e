// The centers. Each lives in one cell, its home; other cells have a copy only while they search it.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_CENTERS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_CENTERS_H_

#include "worker/steps/tuned/state/cells.h"

namespace shardmeans::tuned {

// The centers of one cell, in the order of their ids. A center keeps its home wherever it moves.
struct Home {
  Vec<Center> centers;
  Rows positions;
  Vec<User> users;  // Sorted. As of the last Move.

  int64_t IndexOf(uint32_t id) const;  // -1 if it is closed.
  Home Clone() const { return {centers, positions.Clone(), users}; }
};

// State from when the first centers open, or are loaded, to the end of the job.
struct Centers : PerCell<Home> {
  explicit Centers(const Cells& cells);
};

// State from SaveCenters until it is dropped.
struct SavedCenters {
  explicit SavedCenters(const Cells& cells) : homes(cells), nearest(cells) {}

  PerCell<Home> homes;
  // The layer whose points' nearest centers were saved too, if any.
  wire::Layer layer = wire::LAYER_UNSPECIFIED;
  PerCell<Vec<Neighbor>> nearest;
};

// State of the phase `start`: for each summary point, the given center that came nearest to a point
// of its tile. It is dropped with the saved centers.
struct NotedRows : PerCell<Vec<Neighbor>> {
  using PerCell::PerCell;
};

// The number of a center in the results, as one of its users knows it.
struct Numbered {
  User user;
  int32_t number;
};

// State of the phase `write`.
struct Numbers {
  PerCell<Vec<int32_t>> of_own;    // Of each home's centers.
  PerCell<Vec<Numbered>> of_used;  // Of the centers that each cell uses, by id.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_CENTERS_H_
