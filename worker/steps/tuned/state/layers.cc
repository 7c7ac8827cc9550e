#include "worker/steps/tuned/state/layers.h"

#include "worker/steps/tuned/state/point_store.h"

namespace shardmeans::tuned {

Loan Borrow(const Shard& shard, wire::Layer layer, const Cell& cell, Coordinates coordinates) {
  if (layer == wire::LAYER_POINTS) return shard.Get<PointStore>().Borrow(cell, coordinates);
  return layer == wire::LAYER_SUMMARY ? shard.Get<Summary>().sets[cell] : shard.Get<Sketch>()[cell];
}

int64_t LayerSize(const Shard& shard, wire::Layer layer, const Cell& cell) {
  return layer == wire::LAYER_POINTS ? cell.size
                                     : Borrow(shard, layer, cell, Coordinates::kNone)->size();
}

}  // namespace shardmeans::tuned
