// The rounds that move, open and close centers. Each keeps Context::centers true.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_CENTERS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_CENTERS_H_

#include "server/plans/tuned/rounds/selection.h"

namespace shardmeans::tuned {

// Takes in what the homes report after their centers changed.
void NoteCenters(Context& context, const CellTable& totals);

// Runs a round that changes which centers there are.
template <typename Request>
absl::Status EditCenters(Context& context, const Request& request) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  NoteCenters(context, CellTable(replies, &Request::Reply::totals));
  return absl::OkStatus();
}

// How centers move in this job's Lloyd passes.
wire::Move::Rule UsualRule(const Context& context);

// See wire::Move.
struct MoveOptions {
  double overshoot = 0;
  bool losses = false;
  bool keep_users = false;
  // Centers end on a lattice, so they and their partials travel in fewer bytes. This is for any
  // move that an exact one will follow.
  bool rounded = false;
};

wire::Move MoveRequest(const Context& context, wire::Move::Rule rule, MoveOptions options = {});

// Moves the centers after a join. Returns the keys of wire::Move::Reply.
absl::StatusOr<Keys> MoveCenters(Context& context, wire::Move::Rule rule, MoveOptions options = {});

// Up to `passes` Lloyd passes on a layer, ending with a join. A pass that gains at most `tolerance`
// of the cost is the last. Returns the cost.
absl::StatusOr<double> Settle(Context& context, wire::Layer layer, int passes, double tolerance);

absl::Status OpenCenters(Context& context, wire::Layer layer, const wire::Selection& selection);

// Opens up to `count` centers at points drawn by cost, after a join of `layer`.
absl::Status OpenWhereCostly(Context& context, wire::Layer layer, int64_t count,
                             SelectOptions options = {});

// The same for the input's points, of which many may be equal: no two that are drawn are. Returns
// whether any point had a cost to save.
absl::StatusOr<bool> OpenAtDistinctPoints(Context& context, int64_t count);

absl::Status CloseCenters(Context& context, const wire::Selection& selection);

// Closes every center that has one of `keys`. After a Move without losses, those have no points.
absl::Status CloseAll(Context& context, const Keys& keys);

// Moves each center to its nearest point, and closes those without any, after a join of the points.
absl::Status SnapToPoints(Context& context);

// Makes Context::ids_are_numbers true. Centers whose ids are below their count keep them; the
// others change theirs, and must then be joined again.
absl::Status RenumberStrays(Context& context);

// Replaces the centers by the job's table or, if it has none, by the workers' ChosenRows.
absl::Status LoadCenters(Context& context);
// Replaces them by the job's fixed centers alone.
absl::Status LoadFixedCenters(Context& context);

// The workers remember one set of centers, until wire::Drop::PART_SAVED_CENTERS.
absl::Status SaveCenters(Context& context, bool with_assignment);
absl::Status RestoreCenters(Context& context);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_CENTERS_H_
