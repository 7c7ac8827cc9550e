#include "server/plans/tuned/labels.h"

#include "server/plans/tuned/centers.h"

namespace shardmeans::tuned {
namespace {

wire::Join PointJoin(Context& context) {
  return JoinRequest(context, wire::Join::KIND_NEAREST, wire::LAYER_POINTS, 1);
}

// After centers without points have closed and others have opened.
absl::StatusOr<double> Relabel(Context& context) {
  // A point of weight 0 may have been at a center that closed.
  if (context.facts.weighted_points < context.facts.points) return LabelExactly(context);
  wire::Join join = PointJoin(context);
  join.set_only_fresh(true);
  return RunExactJoin(context, join);
}

}  // namespace

absl::StatusOr<double> MakeLabelsExact(Context& context) {
  const wire::Join join = PointJoin(context);
  return join.copies() == context.pivots && context.facts.format.dimensions > 4
             ? RunJoin(context, join)
             : RunExactJoin(context, join);
}

absl::StatusOr<double> LabelExactly(Context& context) {
  const wire::Join join = PointJoin(context);
  ASSIGN_OR_RETURN(const double cost, RunJoin(context, join));
  return join.copies() == context.pivots ? cost : RunExactJoin(context, join);
}

absl::StatusOr<double> FillEmptyCenters(Context& context, int64_t k, double cost) {
  for (bool can_open = true;;) {
    ASSIGN_OR_RETURN(const Keys empty,
                     MoveCenters(context, wire::LAYER_POINTS, wire::Move::RULE_STAY));
    if (empty.total() == 0 && (Total(context.centers) >= k || !can_open)) return cost;
    ASSIGN_OR_RETURN(const wire::Selection all, SelectLargest(context, empty, empty.total()));
    RETURN_IF_ERROR(EditCenters(context, wire::EditCenters::EDIT_CLOSE, wire::LAYER_POINTS, all));
    ASSIGN_OR_RETURN(can_open,
                     OpenWhereCostly(context, wire::LAYER_POINTS, k - Total(context.centers)));
    ASSIGN_OR_RETURN(cost, Relabel(context));
  }
}

absl::StatusOr<std::vector<OutputShape>> WriteResults(Context& context) {
  Rounds& rounds = context.rounds;
  rounds.EnterPhase("write");
  wire::NumberCenters number;
  int64_t count = 0;
  for (const int64_t own : context.centers) {
    if (!context.ids_are_numbers) number.add_firsts(count);
    count += own;
  }
  RETURN_IF_ERROR(rounds.Run(number).status());
  wire::WriteCenters centers;
  centers.set_count(count);
  RETURN_IF_ERROR(rounds.Run(centers).status());
  const RowFormat format = context.facts.format;
  std::vector<OutputShape> outputs = {
      {OutputKind::kCenters, count, format.dimensions, static_cast<int>(format.precision)},
      {OutputKind::kSizes, count, 1, sizeof(int64_t)}};

  wire::WriteLabels labels;
  labels.set_labels(context.spec.problem.labeling() != v1::LABELING_NONE);
  labels.set_distances(context.spec.problem.distances());
  labels.set_cosine(context.spec.problem.metric() == v1::METRIC_COSINE);
  if (labels.labels() || labels.distances()) RETURN_IF_ERROR(rounds.Run(labels).status());
  const int64_t rows = context.spec.points.rows;
  if (labels.labels()) outputs.push_back({OutputKind::kLabels, rows, 1, sizeof(int32_t)});
  if (labels.distances()) outputs.push_back({OutputKind::kDistances, rows, 1, sizeof(double)});
  return outputs;
}

}  // namespace shardmeans::tuned
