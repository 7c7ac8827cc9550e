// What a worker keeps between the rounds of the tuned method.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_H_

#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>

#include "shardmeans/cluster/v1/tuned.pb.h"
#include "worker/kernels/search.h"
#include "worker/steps/input.h"

namespace shardmeans::tuned {

// The key of something that cannot be selected.
inline constexpr double kNoKey = std::numeric_limits<double>::quiet_NaN();

// Weighted points of one cell.
struct PointSet {
  Rows points;
  Vec<double> weights;  // Empty if all are 1.
  // For a point that stands for others, their mean squared distance to it. Empty if all are 0.
  Vec<double> spreads;
  // What the last join found: `length` centers for each point.
  Vec<Neighbor> nearest;
  int length = 1;

  int64_t size() const { return points.count(); }
  double weight(int64_t i) const { return weights.empty() ? 1 : weights[i]; }
  double spread(int64_t i) const { return spreads.empty() ? 0 : spreads[i]; }
  const Neighbor& first(int64_t i) const { return nearest[i * length]; }
  // What point i, with all that it stands for, costs at a squared distance from its center.
  double Cost(const Objective& objective, int64_t i, double squared) const {
    return weight(i) * objective.Cost(squared + spread(i));
  }
};

// A cell's points grouped by their nearest center.
struct Groups {
  Vec<uint32_t> centers;  // Ids.
  Vec<uint32_t> ends;     // Of each group in `members`.
  Vec<uint32_t> members;

  std::span<const uint32_t> operator[](size_t group) const {
    const uint32_t begin = group == 0 ? 0 : ends[group - 1];
    return std::span(members).subspan(begin, ends[group] - begin);
  }
};

// A cell that has points at a center.
struct User {
  uint32_t center;
  int32_t cell;
  auto operator<=>(const User&) const = default;
};

struct Center {
  uint32_t id = 0;
  uint32_t heir = kNoId;  // Where most of its weight would go if it closed.
  int64_t size = 0;
  double loss = 0;
  bool fresh = true;  // Opened since the last Move.
};

// The centers whose home is one cell, in the order of their ids.
struct Home {
  Vec<Center> centers;
  Rows positions;
  Vec<User> users;  // Sorted.

  int64_t IndexOf(uint32_t id) const;  // -1 if it is closed.
};

struct Cell {
  int id = 0;
  int pivot = 0;
  std::array<std::shared_ptr<PointSet>, 3> layers;
  Vec<int64_t> rows;  // Of each point in the input.
  // Points lie side by side by summary point. Empty if the summary is the points.
  Vec<uint32_t> tile_ends;
  Vec<PackedNeighbor> lists;  // State::list_length for each query.
  Groups groups;
  Home home;
  // The pivots to which each target went in the last join, the same number for each.
  Vec<int32_t> routes;
  Vec<double> keys;  // Of centers or of points, for the next selection.
  Vec<char> spared;  // Of centers: their keys do not count.

  PointSet& layer(wire::Layer which) const { return *layers[which - wire::LAYER_POINTS]; }
};

// The id of a center or of a layer's point is slot * cell_count + cell, so any worker can tell
// its home. A point's slot is its index.
struct State {
  Rows pivots;
  Vec<int32_t> cell_pivots;
  Vec<int32_t> first_cells;  // Of each pivot, and one past the last cell that has points.
  Vec<int32_t> owners;       // Of each cell.
  Vec<int32_t> local;        // Each cell's index in `cells`, or -1.
  Vec<int32_t> near_pivots;  // For each pivot, the nearest ones, itself first.
  Vec<Cell> cells;
  Vec<int32_t> largest_first;  // Indexes into `cells`.
  int list_length = 0;

  int cell_count() const { return static_cast<int>(owners.size()); }
  uint32_t IdOf(int64_t slot, int cell) const;
  int64_t SlotOf(uint32_t id) const { return id / static_cast<uint32_t>(cell_count()); }
  int CellOf(uint32_t id) const {
    return static_cast<int>(id % static_cast<uint32_t>(cell_count()));
  }
  int OwnerOf(uint32_t id) const { return owners[CellOf(id)]; }
  Cell& HomeOf(uint32_t id) { return cells[local[CellOf(id)]]; }
};

// Runs a task for each of this worker's cells, on all threads.
void ForEachCell(Shard& shard, absl::FunctionRef<void(Cell&)> task);

// The same, for a task that writes `width` values for the coordinator.
void ReportEachCell(Shard& shard, int width, wire::CellValues& report,
                    absl::FunctionRef<void(Cell&, std::span<double>)> task);

// Targets whose ids are their indexes.
Vec<Target> NumberedTargets(RowsView rows);

// How much of the budget is left for a round's buffers, beside its exchange.
int64_t FreeBytes(const Shard& shard);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_H_
