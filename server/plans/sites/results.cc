#include "server/plans/sites/results.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/plans/places.h"

namespace shardmeans::sites {
namespace {

absl::Status Unserved(const Context& context, int64_t row, int64_t centers) {
  const std::string point = absl::StrCat("row ", row + 1, " (index ", row, ")");
  if (centers == context.fixed) {
    return absl::InvalidArgumentError(
        absl::StrCat("none of the --fixed sites can serve ", point, "; raise k"));
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "found no ", centers, centers == 1 ? " site that serves" : " sites that together serve",
      " every point: the best choice leaves out ", point,
      ", which has no cost for any of them; raise k, or give more pairs a cost"));
}

absl::Status WriteCenters(Context& context, const Numbers& centers,
                          const std::vector<int64_t>& rows, const std::vector<int64_t>& tallies) {
  const double unit = LoadUnit(context.sizing.points);
  const int64_t count = std::ssize(centers);
  std::vector<Step::WriteCenters> requests(context.rounds.workers());
  for (int64_t center = 0; center < count; ++center) {
    Step::WriteCenters& request = requests[center * std::ssize(requests) / count];
    if (request.numbers().empty()) request.set_first(center);
    const int64_t* tally = &tallies[3 * center];
    request.add_numbers(centers[center]);
    request.add_rows(rows[center]);
    request.add_sizes(tally[0]);
    request.add_loads(
        std::ldexp((tally[1] + tally[2] * unit) * unit, -context.facts.units.weight_exponent));
  }
  return context.rounds.RunEach(requests).status();
}

void WarnOfIdleSites(Context& context, const std::vector<int64_t>& tallies) {
  int64_t idle = 0;
  for (size_t i = 3 * context.fixed; i < tallies.size(); i += 3) idle += tallies[i] == 0 ? 1 : 0;
  if (idle == 0 || context.spec.problem.task() == v1::TASK_PREDICT) return;
  context.rounds.Warn(absl::StrCat(idle, " of the chosen sites ", idle == 1 ? "serves" : "serve",
                                   " no point, so a smaller k costs no more."));
}

std::vector<OutputShape> ShapesOf(const Context& context, int64_t count) {
  const JobSpec& spec = context.spec;
  const RowFormat format = context.facts.format;
  const int columns = HasMatrix(spec) ? 1 : OnGlobe(spec) ? 2 : format.dimensions;
  std::vector<OutputShape> outputs = {
      {OutputKind::kCenters, count, columns, static_cast<int>(format.precision)},
      {OutputKind::kSizes, count, 1, sizeof(int64_t)},
      {OutputKind::kLoads, count, 1, sizeof(double)},
      {OutputKind::kCenterRows, count, 1, sizeof(int64_t)}};
  if (spec.problem.labeling() != v1::LABELING_NONE) {
    outputs.push_back({OutputKind::kLabels, spec.points.rows, 1, sizeof(int32_t)});
  }
  if (spec.problem.distances()) {
    outputs.push_back({OutputKind::kDistances, spec.points.rows, 1, sizeof(double)});
  }
  return outputs;
}

}  // namespace

absl::Status Label(Context& context, const Numbers& centers) {
  context.rounds.EnterPhase("labels", "labeling the points");
  Step::Label label;
  *label.mutable_pool() = ToPool(centers);
  context.pool.clear();
  return context.rounds.Run(label).status();
}

absl::StatusOr<Written> WriteResults(Context& context, const Numbers& centers,
                                     const std::vector<int64_t>& rows) {
  using Reply = Step::WriteLabels::Reply;
  Rounds& rounds = context.rounds;
  const v1::Problem& problem = context.spec.problem;
  const int64_t count = std::ssize(centers);
  rounds.EnterPhase("write", "writing the results");
  Step::WriteLabels write;
  write.set_centers(count);
  write.set_labels(problem.labeling() != v1::LABELING_NONE);
  write.set_distances(problem.distances());
  write.set_cosine(problem.metric() == v1::METRIC_COSINE);
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(write));
  double greatest = 0;
  for (const Reply& reply : replies) {
    if (reply.has_unserved_row()) return Unserved(context, reply.unserved_row(), count);
    greatest = std::max(greatest, reply.greatest_distance());
  }
  const double cost = SumOf(replies, &Reply::cost);
  if (!std::isfinite(context.facts.units.ToUser(cost))) return CostOverflow();
  const double mean = SumOf(replies, &Reply::distance) / context.weight;
  if (std::isfinite(greatest) && std::isfinite(mean)) {
    rounds.report().set_mean_distance(mean);
    rounds.report().set_greatest_distance(greatest);
  }
  const std::vector<int64_t> tallies = JoinParts(replies, &Reply::tallies, 3 * count);
  if (write.labels() && !problem.has_capacity()) rounds.report().set_label_agreement(1);
  double squares = 0;
  for (int64_t center = 0; center < count; ++center) squares += std::pow(tallies[3 * center], 2);
  rounds.report().set_imbalance(count * squares / std::pow(context.facts.points, 2));
  WarnOfIdleSites(context, tallies);
  RETURN_IF_ERROR(WriteCenters(context, centers, rows, tallies));
  return Written{cost, ShapesOf(context, count)};
}

}  // namespace shardmeans::sites
