#include "server/plans/tuned/rounds/centers.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "server/plans/places.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

absl::StatusOr<Keys> DrawByCost(Context& context) {
  wire::RankByCost rank;
  rank.set_draw(context.draws++);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(rank));
  return Keys(replies);
}

}  // namespace

void NoteCenters(Context& context, const CellTable& totals) {
  context.centers = totals.CountColumn(0);
  context.ids_are_numbers = std::ranges::max(totals.CountColumn(1)) == Total(context.centers);
}

wire::Move::Rule UsualRule(const Context& context) {
  return context.among_points() ? wire::Move::RULE_BEST_MEMBER : wire::Move::RULE_FREE;
}

wire::Move MoveRequest(const Context& context, wire::Move::Rule rule, MoveOptions options) {
  wire::Move request;
  request.set_rule(rule);
  request.set_slices(context.slices);
  request.set_overshoot(options.overshoot);
  request.set_losses(options.losses);
  request.set_keep_users(options.keep_users);
  if (options.rounded && rule == wire::Move::RULE_FREE) request.set_step(context.step);
  request.set_most_members(context.sizing.most_members);
  return request;
}

absl::StatusOr<Keys> MoveCenters(Context& context, wire::Move::Rule rule, MoveOptions options) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(MoveRequest(context, rule, options)));
  return Keys(replies);
}

absl::StatusOr<double> Settle(Context& context, wire::Layer layer, int passes, double tolerance) {
  double before = std::numeric_limits<double>::infinity();
  for (int pass = 0;; ++pass) {
    ASSIGN_OR_RETURN(const double cost, FindNearest(context, layer));
    if (pass == passes || before - cost <= tolerance * cost) return cost;
    before = cost;
    RETURN_IF_ERROR(
        MoveCenters(context, UsualRule(context), {.rounded = layer != wire::LAYER_POINTS})
            .status());
  }
}

absl::Status OpenCenters(Context& context, wire::Layer layer, const wire::Selection& selection) {
  wire::OpenCenters request;
  request.set_layer(layer);
  *request.mutable_selection() = selection;
  return EditCenters(context, request);
}

absl::Status OpenWhereCostly(Context& context, wire::Layer layer, int64_t count,
                             SelectOptions options) {
  ASSIGN_OR_RETURN(const Keys keys, DrawByCost(context));
  ASSIGN_OR_RETURN(const wire::Selection selection, SelectLargest(context, keys, count, options));
  return OpenCenters(context, layer, selection);
}

absl::StatusOr<bool> OpenAtDistinctPoints(Context& context, int64_t count) {
  RETURN_IF_ERROR(DrawByCost(context).status());
  wire::DropEqualKeys drop;
  drop.set_count(count);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(drop));
  const Keys keys(replies);
  ASSIGN_OR_RETURN(const wire::Selection selection, SelectLargest(context, keys, count));
  RETURN_IF_ERROR(OpenCenters(context, wire::LAYER_POINTS, selection));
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

absl::Status RenumberStrays(Context& context) {
  if (context.ids_are_numbers) return absl::OkStatus();
  wire::CountStrays count;
  count.set_centers(Total(context.centers));
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(count));
  const CellTable totals(replies, &wire::CountStrays::Reply::totals);
  wire::RenumberStrays request;
  request.set_centers(count.centers());
  const auto add_up = [](const Counts& counts, auto* earlier) {
    std::exclusive_scan(counts.begin(), counts.end(), RepeatedFieldBackInserter(earlier),
                        int64_t{0});
  };
  add_up(totals.CountColumn(0), request.mutable_earlier_strays());
  add_up(totals.CountColumn(1), request.mutable_earlier_vacancies());
  return EditCenters(context, request);
}

absl::Status LoadCenters(Context& context) {
  wire::LoadCenters request;
  request.set_from_table(context.spec.centers.has_value());
  request.set_table_rows(context.spec.problem.k() - FixedCount(context.spec));
  return EditCenters(context, request);
}

absl::Status LoadFixedCenters(Context& context) {
  wire::LoadCenters request;
  request.set_from_table(true);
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
