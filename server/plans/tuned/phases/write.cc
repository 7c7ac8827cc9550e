#include "server/plans/tuned/phases/write.h"

#include <cmath>

namespace shardmeans::tuned {
namespace {

absl::Status WriteResults(Context& context) {
  if (!std::isfinite(context.facts.units.ToUser(context.cost))) return CostOverflow();
  Rounds& rounds = context.rounds;
  const v1::Problem& problem = context.spec.problem;
  // Where it can, a center takes its id as its number, so that given centers keep their rows.
  wire::WritePhase::NumberCenters number;
  int64_t count = 0;
  for (const int64_t own : context.centers) {
    if (!context.ids_are_numbers) number.add_firsts(count);
    count += own;
  }
  RETURN_IF_ERROR(rounds.Run(number).status());
  wire::WritePhase::WriteCenters centers;
  centers.set_count(count);
  centers.set_rows(context.among_points() && problem.task() != v1::TASK_PREDICT);
  RETURN_IF_ERROR(rounds.Run(centers).status());
  const RowFormat format = context.facts.format;
  std::vector<OutputShape>& outputs = context.outputs;
  outputs = {{OutputKind::kCenters, count, format.dimensions, static_cast<int>(format.precision)},
             {OutputKind::kSizes, count, 1, sizeof(int64_t)},
             {OutputKind::kLoads, count, 1, sizeof(double)}};
  if (centers.rows()) outputs.push_back({OutputKind::kCenterRows, count, 1, sizeof(int64_t)});

  wire::WritePhase::WriteLabels labels;
  labels.set_labels(problem.labeling() != v1::LABELING_NONE);
  labels.set_spills(context.spills);
  labels.set_distances(problem.distances());
  labels.set_cosine(problem.metric() == v1::METRIC_COSINE);
  if (labels.labels() || labels.distances()) RETURN_IF_ERROR(rounds.Run(labels).status());
  const int64_t rows = context.spec.points.rows;
  if (labels.labels()) outputs.push_back({OutputKind::kLabels, rows, 1, sizeof(int32_t)});
  if (labels.distances()) outputs.push_back({OutputKind::kDistances, rows, 1, sizeof(double)});
  return absl::OkStatus();
}

}  // namespace

Phase WritePhase() {
  return {.name = "write",
          .activity = "writing the results",
          .needs = {State::kCells, State::kCenters, State::kLabels, State::kSizes},
          .spends = {State::kCells, State::kSummary},
          .run = WriteResults,
          .wanted = [](const Context& context) {
            return context.cost < context.rival_cost || std::isinf(context.rival_cost);
          }};
}

}  // namespace shardmeans::tuned
