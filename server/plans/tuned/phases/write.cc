#include "server/plans/tuned/phases/write.h"

#include <algorithm>
#include <cmath>

#include "common/exact_sum.h"
#include "server/plans/places.h"

namespace shardmeans::tuned {
namespace {

// Fixed centers keep their ids as numbers. They are dealt out to the homes in turn, and are the
// first of each. The others are numbered after them, home by home.
void AddFirstNumbers(const Context& context, wire::WritePhase::NumberCenters& number) {
  const int64_t fixed = FixedCount(context.spec);
  const int64_t cells = std::ssize(context.centers);
  int64_t next = fixed;
  for (int64_t cell = 0; cell < cells; ++cell) {
    const int64_t own_fixed = (fixed + cells - 1 - cell) / cells;
    number.add_firsts(next - own_fixed);
    next += context.centers[cell] - own_fixed;
  }
}

absl::Status WriteCenters(Context& context, const wire::WritePhase::WriteCenters& request) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  ExactSum squares;
  for (const auto& reply : replies) {
    squares.Merge({reply.squared_sizes().data(), static_cast<size_t>(reply.squared_sizes_size())});
  }
  const auto points = static_cast<double>(context.facts.points);
  context.rounds.report().set_imbalance(static_cast<double>(request.count()) * squares.value() /
                                        (points * points));
  return absl::OkStatus();
}

absl::Status WriteLabels(Context& context, const wire::WritePhase::WriteLabels& request) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable distances(replies, &wire::WritePhase::WriteLabels::Reply::distances);
  const std::vector<double> masses = distances.Column(0);
  const std::vector<double> means = distances.Column(1);
  const double mass = distances.Sum(0);
  double mean = 0;
  for (size_t cell = 0; cell < means.size(); ++cell) mean += masses[cell] / mass * means[cell];
  const double greatest = std::ranges::max(distances.Column(2));
  if (std::isfinite(greatest)) {
    context.rounds.report().set_mean_distance(std::min(mean, greatest));
    context.rounds.report().set_greatest_distance(greatest);
  }
  return absl::OkStatus();
}

absl::Status WriteResults(Context& context) {
  if (!std::isfinite(context.facts.units.ToUser(context.cost))) return CostOverflow();
  Rounds& rounds = context.rounds;
  const v1::Problem& problem = context.spec.problem;
  // Where it can, a center takes its id as its number, so that given centers keep their rows.
  wire::WritePhase::NumberCenters number;
  if (!context.ids_are_numbers) AddFirstNumbers(context, number);
  const int64_t count = Total(context.centers);
  RETURN_IF_ERROR(rounds.Run(number).status());
  wire::WritePhase::WriteCenters centers;
  centers.set_count(count);
  centers.set_rows(context.among_points() && problem.task() != v1::TASK_PREDICT);
  centers.set_as_given(OnGlobe(context.spec) && problem.task() == v1::TASK_PREDICT);
  RETURN_IF_ERROR(WriteCenters(context, centers));
  RowFormat format = context.facts.format;
  if (OnGlobe(context.spec)) format.dimensions = 2;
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
  if (labels.labels() || labels.distances()) RETURN_IF_ERROR(WriteLabels(context, labels));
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
