#include "worker/steps/tuned/state/point_store.h"

#include <utility>

#include "worker/kernels/arithmetic.h"

namespace shardmeans::tuned {

PointStore::PointStore(Shard& shard)
    : cells_(shard.Get<Cells>()),
      objective_(shard.Get<Input>().objective),
      sets_(cells_),
      to_pivot_(cells_) {
  const bool weighted = shard.Get<Input>().weights != nullptr;
  // Fresh pages are slow to fetch, so all threads do that.
  ForEachCell(shard, [&](const Cell& cell) {
    PointSet& set = *(sets_[cell] = std::make_shared<PointSet>());
    set.points = Rows(cells_.format(), cell.size);
    set.rows.resize(cell.size);
    set.weights.resize(weighted ? cell.size : 0);
    to_pivot_[cell].resize(cell.size);
  });
}

void PointStore::Add(const PointHead& head, const char* point) {
  const Cell& cell = cells_.Own(head.cell);
  PointSet& set = *sets_[cell];
  set.points.Assign(head.index, point);
  set.rows[head.index] = head.row;
  if (!set.weights.empty()) set.weights[head.index] = head.weight;
  // Taken here, while the point is in the cache.
  to_pivot_[cell][head.index] =
      SquaredDistance(cells_.format(), set.points[head.index], cells_.PivotOf(cell));
}

double PointStore::Seal(const Cell& cell) {
  const Vec<double> to_pivot = std::move(to_pivot_[cell]);
  double cost = 0;
  for (int64_t i = 0; i < cell.size; ++i) cost += sets_[cell]->Cost(objective_, i, to_pivot[i]);
  return cost;
}

// Follows each cycle of the order, so that no second copy of the cell is needed.
void PointStore::Reorder(const Cell& cell, Vec<uint32_t> order) {
  PointSet& set = *sets_[cell];
  Rows held(set.points.format(), 1);
  for (uint32_t start = 0; start < order.size(); ++start) {
    if (order[start] == start) continue;
    held.Assign(0, set.points[start]);
    uint32_t index = start;
    while (order[index] != start) {
      const uint32_t from = std::exchange(order[index], index);
      set.points.Assign(index, set.points[from]);
      std::swap(set.rows[index], set.rows[from]);
      if (!set.weights.empty()) std::swap(set.weights[index], set.weights[from]);
      index = from;
    }
    set.points.Assign(index, held[0]);
    order[index] = index;
  }
}

void PointStore::DropCoordinates() {
  for (const std::shared_ptr<PointSet>& set : sets_) set->points = Rows();
}

}  // namespace shardmeans::tuned
