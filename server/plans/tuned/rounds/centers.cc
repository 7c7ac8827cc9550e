#include "server/plans/tuned/rounds/centers.h"

#include <algorithm>

#include "server/plans/tuned/checkpoint.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

// Runs a round that changes which centers there are.
template <typename Request>
absl::Status EditCenters(Context& context, const Request& request) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable totals(replies, &Request::Reply::totals);
  context.centers = totals.CountColumn(0);
  context.ids_are_numbers = std::ranges::max(totals.CountColumn(1)) == Total(context.centers);
  return absl::OkStatus();
}

}  // namespace

wire::Move::Rule UsualRule(const Context& context) {
  return context.among_points() ? wire::Move::RULE_BEST_MEMBER : wire::Move::RULE_FREE;
}

wire::Move MoveRequest(const Context& context, wire::Move::Rule rule, MoveOptions options) {
  wire::Move request;
  request.set_rule(rule);
  request.set_slices(context.slices);
  request.set_losses(options.losses);
  request.set_keep_users(options.keep_users);
  request.set_most_members(context.sizing.most_members);
  return request;
}

absl::StatusOr<Keys> MoveCenters(Context& context, wire::Move::Rule rule, MoveOptions options) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(MoveRequest(context, rule, options)));
  return Keys(replies);
}

absl::StatusOr<double> Settle(Context& context, wire::Layer layer, int passes, double tolerance,
                              std::optional<Loop> from) {
  double before = from.value_or(Loop()).cost;
  for (int pass = from.value_or(Loop()).turn;; ++pass) {
    ASSIGN_OR_RETURN(const double cost, FindNearest(context, layer));
    if (pass == passes || before - cost <= tolerance * cost) return cost;
    before = cost;
    RETURN_IF_ERROR(MoveCenters(context, UsualRule(context)).status());
    if (from) RETURN_IF_ERROR(EndTurn(context, {pass + 1, cost}));
  }
}

absl::Status OpenCenters(Context& context, wire::Layer layer, const wire::Selection& selection) {
  wire::OpenCenters request;
  request.set_layer(layer);
  *request.mutable_selection() = selection;
  return EditCenters(context, request);
}

absl::StatusOr<bool> OpenWhereCostly(Context& context, wire::Layer layer, int64_t count,
                                     SelectOptions options) {
  wire::RankByCost rank;
  rank.set_draw(context.draws++);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(rank));
  const Keys keys(replies);
  ASSIGN_OR_RETURN(const wire::Selection selection, SelectLargest(context, keys, count, options));
  RETURN_IF_ERROR(OpenCenters(context, layer, selection));
  return keys.total() > 0;
}

absl::Status CloseCenters(Context& context, const wire::Selection& selection) {
  wire::CloseCenters request;
  *request.mutable_selection() = selection;
  return EditCenters(context, request);
}

absl::Status CloseAll(Context& context, const Keys& keys) {
  ASSIGN_OR_RETURN(const wire::Selection all, SelectLargest(context, keys, keys.total()));
  return CloseCenters(context, all);
}

absl::Status SnapToPoints(Context& context) {
  ASSIGN_OR_RETURN(const Keys empty, MoveCenters(context, wire::Move::RULE_NEAREST_MEMBER));
  return CloseAll(context, empty);
}

absl::Status LoadCenters(Context& context) {
  wire::LoadCenters request;
  request.set_from_table(context.spec.centers.has_value());
  return EditCenters(context, request);
}

absl::Status SaveCenters(Context& context, bool with_assignment) {
  wire::SaveCenters request;
  request.set_with_assignment(with_assignment);
  return context.rounds.Run(request).status();
}

absl::Status RestoreCenters(Context& context) {
  return EditCenters(context, wire::RestoreCenters());
}

}  // namespace shardmeans::tuned
