// The two things that joins leave: an assignment to centers, or lists.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_JOIN_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_JOIN_H_

#include "worker/steps/tuned/rounds/halo.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// Covers the rounding of a float32 sum of squares and of a packed distance.
inline constexpr double kRoundingSlack = 1 + 1e-3;

// Makes an Assignment in which no point of the layer has a center yet, with room for `length`.
void ClearAssignment(Shard& shard, wire::Layer layer, int length);

// Streams the centers past the cells, where `search` merges each halo into the Assignment's running
// nearest. Then groups each cell's points, and describes the outcome. If `next` has a rule, spilled
// cells stow their partials for it. `prepare` is as for StreamHalos.
using NearestSearch = absl::FunctionRef<void(const Cell&, const Halo&, const PointSet&, Neighbor*)>;
void Assign(Shard& shard, const Router& router, NearestSearch search, const wire::Move& next,
            wire::Assigned& assigned, const BlockVisitor& prepare = {});

// The nearest targets of each of the queries, which are in memory, as many as the router's reach
// says.
PerCell<Vec<PackedNeighbor>> FindLists(Shard& shard, const Router& router,
                                       const PerCell<Loan>& queries);

// A cell's extent: how far from its pivot a target can be and still be within the squared distance
// `bound(i)` of some point i.
double ExtentOf(const PointSet& set, absl::FunctionRef<double(int64_t)> bound);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_JOIN_H_
