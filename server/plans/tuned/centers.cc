#include "server/plans/tuned/centers.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace shardmeans::tuned {
namespace {

// To how many cells a target goes at least. More finds more true neighbors, at a linear cost. In
// few dimensions a cell has few neighbors, and fewer copies reach them all.
constexpr int kCenterCopies = 16;
constexpr int kPointCopies = 8;

// The fewest parts in which every worker has room for the partials that it will hear.
int SlicesFor(Context& context, wire::Layer layer, const std::vector<wire::Join::Reply>& replies) {
  std::vector<double> partials(replies.size());
  for (const wire::Join::Reply& reply : replies) {
    for (int home = 0; home < reply.partials_size(); ++home) partials[home] += reply.partials(home);
  }
  const double all = std::max(1.0, std::accumulate(partials.begin(), partials.end(), 0.0));
  const double rows =
      context.among_points() ? 2 * static_cast<double>(context.size(layer)) / all : 1;
  const double bytes = 96 + rows * static_cast<double>(context.facts.format.bytes() + 24);
  double slices = 1;
  for (size_t home = 0; home < replies.size(); ++home) {
    const double room = std::max<double>(replies[home].free_bytes() / 3.0, 128 * kKiB);
    slices = std::max(slices, std::ceil(partials[home] * bytes / room));
  }
  return static_cast<int>(slices);
}

}  // namespace

wire::Join JoinRequest(Context& context, wire::Join::Kind kind, wire::Layer queries, int length) {
  const bool of_points = kind == wire::Join::KIND_NEIGHBORS;
  const Counts& counts = of_points ? context.sizes(queries) : context.centers;
  const int dimensions = context.facts.format.dimensions;
  const int64_t halo = 4 * std::max(length, std::min(32, 4 * dimensions));
  const int64_t copies =
      std::max<int64_t>(std::min<int>(of_points ? kPointCopies : kCenterCopies, 2 * dimensions + 1),
                        halo * context.pivots / std::max<int64_t>(Total(counts), 1));
  wire::Join request;
  request.set_kind(kind);
  request.set_queries(queries);
  request.set_length(length);
  // Beyond half of the pivots, choosing them takes longer than searching the rest.
  request.set_copies(static_cast<int>(2 * copies > context.pivots ? context.pivots : copies));
  if (request.copies() < context.pivots)
    request.mutable_counts()->Add(counts.begin(), counts.end());
  return request;
}

absl::StatusOr<double> RunJoin(Context& context, const wire::Join& request) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  context.slices = SlicesFor(context, request.queries(), replies);
  return CellTable(replies, &wire::Join::Reply::costs).Sum(0);
}

absl::StatusOr<double> RunExactJoin(Context& context, wire::Join request) {
  wire::MeasureExtents measure;
  measure.set_layer(request.queries());
  measure.set_of_neighbors(request.kind() == wire::Join::KIND_NEIGHBORS);
  measure.set_only_fresh(request.only_fresh());
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(measure));
  const std::vector<double> extents =
      CellTable(replies, &wire::MeasureExtents::Reply::extents).Column(0);
  request.mutable_extents()->Add(extents.begin(), extents.end());
  request.clear_counts();
  return RunJoin(context, request);
}

absl::StatusOr<double> FindNearest(Context& context, wire::Layer layer, int length) {
  return RunJoin(context, JoinRequest(context, wire::Join::KIND_NEAREST, layer, length));
}

wire::Move::Rule UsualRule(const Context& context) {
  return context.among_points() ? wire::Move::RULE_BEST_MEMBER : wire::Move::RULE_FREE;
}

absl::StatusOr<Keys> MoveCenters(Context& context, wire::Layer layer, wire::Move::Rule rule,
                                 MoveOptions options) {
  wire::Move request;
  request.set_layer(layer);
  request.set_rule(rule);
  request.set_slices(context.slices);
  request.set_losses(options.losses);
  request.set_keep_users(options.keep_users);
  request.set_most_members(context.sizing.most_members);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  return Keys(replies);
}

absl::Status EditCenters(Context& context, wire::EditCenters::Edit edit, wire::Layer layer,
                         const wire::Selection& selection) {
  wire::EditCenters request;
  request.set_edit(edit);
  request.set_layer(layer);
  *request.mutable_selection() = selection;
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable totals(replies, &wire::EditCenters::Reply::totals);
  context.centers = totals.CountColumn(0);
  context.ids_are_numbers = std::ranges::max(totals.CountColumn(1)) == Total(context.centers);
  return absl::OkStatus();
}

absl::StatusOr<bool> OpenWhereCostly(Context& context, wire::Layer layer, int64_t count,
                                     SelectOptions options) {
  wire::RankByCost rank;
  rank.set_layer(layer);
  rank.set_draw(context.draws++);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(rank));
  const Keys keys(replies);
  ASSIGN_OR_RETURN(const wire::Selection selection, SelectLargest(context, keys, count, options));
  RETURN_IF_ERROR(EditCenters(context, wire::EditCenters::EDIT_OPEN, layer, selection));
  return keys.total() > 0;
}

absl::StatusOr<double> Settle(Context& context, wire::Layer layer, int passes, double tolerance) {
  double before = std::numeric_limits<double>::infinity();
  for (int pass = 0;; ++pass) {
    ASSIGN_OR_RETURN(const double cost, FindNearest(context, layer));
    if (pass == passes || before - cost <= tolerance * cost) return cost;
    before = cost;
    RETURN_IF_ERROR(MoveCenters(context, layer, UsualRule(context)).status());
  }
}

}  // namespace shardmeans::tuned
