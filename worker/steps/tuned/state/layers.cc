#include "worker/steps/tuned/state/layers.h"

#include "worker/steps/tuned/state/point_store.h"

namespace shardmeans::tuned {

Loan Borrow(const Shard& shard, wire::Layer layer, const Cell& cell) {
  if (layer == wire::LAYER_POINTS) return shard.Get<PointStore>().Borrow(cell);
  return layer == wire::LAYER_SUMMARY ? shard.Get<Summary>().sets[cell] : shard.Get<Sketch>()[cell];
}

}  // namespace shardmeans::tuned
