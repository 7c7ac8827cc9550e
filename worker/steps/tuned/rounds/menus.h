// Menus of the tuned method's points, for the steps of worker/steps/tolls. Each cell's are one
// block, with the points of a sample in their order.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_MENUS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_MENUS_H_

#include <span>

#include "shardmeans/cluster/v1/sizes.pb.h"
#include "worker/steps/tolls/menus.h"
#include "worker/steps/tuned/state/cells.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// State that goes with tolls::Menus: which points have one, and what is in their costs.
class MenuSample {
 public:
  explicit MenuSample(const wire::ListMenus& request);

  // How many points of the sample come before a cell, and how many it has.
  int64_t Before(const Cell& cell) const { return Among(firsts_[cell.id]); }
  int64_t SizeOf(const Cell& cell) const { return Among(firsts_[cell.id + 1]) - Before(cell); }
  Vec<uint32_t> IndexesOf(const Cell& cell) const;

  // What a point's costs are multiplied by. Never 0, so that a point of no weight too goes to a
  // near center where it can.
  double WeightOf(const PointSet& set, int64_t i) const;

 private:
  int64_t Among(int64_t points) const {
    return static_cast<int64_t>(static_cast<__int128>(points) * size_ / firsts_.back());
  }

  Vec<int64_t> firsts_;
  int64_t size_;
  bool weighted_;
};

// Makes tolls::Menus without places or options, and the MenuSample.
tolls::Menus& StartMenus(Shard& shard, const wire::ListMenus& request);

// Makes a cell's block from `length` entries for each point of its sample, which are squared
// distances with ids, in any order. Those that are infinitely far are left out. A point chooses its
// id in `chosen`, if it has that.
void FinishMenus(const Shard& shard, const Cell& cell, const PointSet& set, int length,
                 Vec<PackedNeighbor> entries, std::span<const uint32_t> chosen);

// Calls visit(first, rows) for blocks of the points at `indexes`, which ascend, in the job's
// format.
void ForEachPickedBlock(const Shard& shard, const PointSet& set, std::span<const uint32_t> indexes,
                        absl::FunctionRef<void(int64_t, RowsView)> visit);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_MENUS_H_
