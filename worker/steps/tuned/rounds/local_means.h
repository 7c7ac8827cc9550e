// k-means within one cell.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_LOCAL_MEANS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_LOCAL_MEANS_H_

#include "common/random.h"
#include "worker/steps/tuned/state/groups.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

struct LocalMeansOptions {
  int64_t share = 1;      // How many groups are wanted.
  int passes = 1;         // Lloyd passes over a sample, before all points are assigned.
  int sample_factor = 1;  // The sample's size, for each group wanted.
};

// Divides `set`, which is not narrow, into about `share` groups of nearby points: fewer if it has
// too few distinct ones, and more, by kOutlierBatches, if it has outliers. Every point is in a
// group. `origin` is a row near the points.
Groups DivideLocally(const Shard& shard, const PointSet& set, const char* origin,
                     const LocalMeansOptions& options, const Random& random);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_LOCAL_MEANS_H_
