// The join, the tuned method's one way to find what is near: each target goes to the cells around
// it, and each query searches only what came to its own cell.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_JOIN_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_JOIN_H_

#include <vector>

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

// To how many pivots' cells a center, or a point as a neighbor, goes at least. More finds more true
// neighbors, at a linear cost.
inline constexpr int kCenterCopies = 16;
inline constexpr int kPointCopies = 8;

// A reach by nearness, with as many copies of each target as lists of `length` need to be full.
wire::Reach ReachOfCenters(const Context& context, int length, int least_copies = 0);
wire::Reach ReachOfPoints(Context& context, wire::Layer layer, int length);

// Whether every target goes to every cell, which makes a join exact as it is.
inline bool ReachesAll(const Context& context, const wire::Reach& reach) {
  return reach.copies() == context.pivots;
}

// Turns a reach into the exact one that the cells have measured.
void MakeExact(const CellTable& extents, wire::Reach& reach);

// Takes in what the workers said after a join of centers, and returns its cost.
double NoteAssigned(Context& context, wire::Layer queries,
                    const std::vector<const wire::Assigned*>& answers);

// Runs a round that assigns the points of `queries` to centers, and returns the cost.
template <typename Request>
absl::StatusOr<double> Assign(Context& context, wire::Layer queries, const Request& request) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  std::vector<const wire::Assigned*> answers;
  answers.reserve(replies.size());
  for (const auto& reply : replies) answers.push_back(&reply.assigned());
  return NoteAssigned(context, queries, answers);
}

// Assigns each point of a layer the nearest one or two of the centers that reach its cell.
absl::StatusOr<double> FindNearest(Context& context, wire::Layer layer, int length = 1);

// The same for the points, with at least so many copies of each center. See wire::Join for `next`.
absl::StatusOr<double> FindNearestWidely(Context& context, int copies, const wire::Move& next = {});

// Turns the points' nearby centers into their nearest ones, in two rounds. With `only_fresh`, they
// are the nearest already but for the centers opened since.
absl::StatusOr<double> FindNearestExactly(Context& context, bool only_fresh = false);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_JOIN_H_
