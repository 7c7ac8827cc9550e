// The rounds from which the tuned method's steps are made.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_CENTERS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_CENTERS_H_

#include "server/plans/tuned/selection.h"

namespace shardmeans::tuned {

// A join by nearness, with as many copies of each target as full lists need.
wire::Join JoinRequest(Context& context, wire::Join::Kind kind, wire::Layer queries, int length);

// Runs a join. For a search of nearest centers, returns the cost of going to them.
absl::StatusOr<double> RunJoin(Context& context, const wire::Join& request);

// Runs the exact form of a join, which the same join by nearness has prepared. Every query ends
// with its true nearest targets.
absl::StatusOr<double> RunExactJoin(Context& context, wire::Join request);

// The nearest one or two centers of a layer's points, among those sent to their cells.
absl::StatusOr<double> FindNearest(Context& context, wire::Layer layer, int length = 1);

// How centers move in this job's Lloyd passes.
wire::Move::Rule UsualRule(const Context& context);

struct MoveOptions {
  bool losses = false;
  bool keep_users = false;
};

// Moves the centers after a join. Returns the keys of wire::Move::Reply.
absl::StatusOr<Keys> MoveCenters(Context& context, wire::Layer layer, wire::Move::Rule rule,
                                 MoveOptions options = {});

absl::Status EditCenters(Context& context, wire::EditCenters::Edit edit,
                         wire::Layer layer = wire::LAYER_UNSPECIFIED,
                         const wire::Selection& selection = {});

// Opens up to `count` centers at points drawn by cost, after a join. Returns whether any point had
// a cost to save.
absl::StatusOr<bool> OpenWhereCostly(Context& context, wire::Layer layer, int64_t count,
                                     SelectOptions options = {});

// Up to `passes` Lloyd passes on a layer, ending with a join. Returns the cost.
absl::StatusOr<double> Settle(Context& context, wire::Layer layer, int passes, double tolerance);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_CENTERS_H_
