#include "server/plans/input.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/str_cat.h"
#include "common/column_sums.h"
#include "common/globe.h"
#include "server/plans/places.h"
#include "shardmeans/cluster/v1/input.pb.h"

namespace shardmeans {
namespace {

// Coordinates outside this range of exponents are scaled, so that their squares fit a double.
constexpr int kLowestExponent = -160;
constexpr int kHighestExponent = 400;

// The largest cost of one point is about 2 to this power. That leaves room above for sums and
// prices, and as much as can be below for distances that are tiny beside the largest.
constexpr double kCostExponent = 800;

double TimesTwoTo(double value, double exponent) {
  const double whole = std::floor(exponent);
  return std::ldexp(value * std::exp2(exponent - whole), static_cast<int>(whole));
}

double UserExponent(const Units& units) {
  return -units.power * (units.coordinate_exponent + units.distance_exponent) -
         units.weight_exponent - (units.cosine ? 1 : 0);
}

Units ChooseUnits(const JobSpec& spec, double largest_coordinate, double largest_weight) {
  Units units{.power = spec.problem.power(), .cosine = spec.problem.metric() == v1::METRIC_COSINE};
  if (spec.weights) units.weight_exponent = -std::ilogb(largest_weight) - 1;
  int exponent = largest_coordinate > 0 ? std::ilogb(largest_coordinate) : 0;
  if (spec.problem.normalize()) exponent = 0;
  if (OnGlobe(spec)) exponent = std::ilogb(kEarthRadiusKm) + 1;
  if (exponent < kLowestExponent || exponent > kHighestExponent) {
    units.coordinate_exponent = kHighestExponent - exponent;
    exponent = kHighestExponent;
  }
  const double log_diameter = exponent + 2 + std::log2(spec.points.format.dimensions) / 2;
  const double log_goal = kCostExponent / std::max(2.0, units.power);
  units.distance_exponent = static_cast<int>(std::min(std::floor(log_goal - log_diameter), 500.0));
  return units;
}

// Returns the replies if no worker found a fault and there is something to cluster.
Rounds::Replies<wire::Survey> RunSurvey(Rounds& rounds, const wire::Survey& survey,
                                        InputFacts& facts) {
  ASSIGN_OR_RETURN(auto replies, rounds.Run(survey));
  facts = {};
  for (const wire::Survey::Reply& reply : replies) {
    if (!reply.fault().empty()) return absl::InvalidArgumentError(reply.fault());
    facts.points += reply.points();
    facts.weighted_points += reply.weighted_points();
  }
  RETURN_IF_ERROR(CheckSomethingIsLeft(facts));
  return replies;
}

// Each column's standard deviation over the `points` rows of a survey, or 1 if it is constant.
absl::StatusOr<std::vector<double>> FindDeviations(Rounds& rounds, int64_t points) {
  ASSIGN_OR_RETURN(const auto bounds, rounds.Run(wire::BoundColumns()));
  wire::SumColumns request;
  *request.mutable_lows() = bounds[0].lows();
  *request.mutable_highs() = bounds[0].highs();
  for (const wire::BoundColumns::Reply& reply : bounds) {
    for (int j = 0; j < request.lows_size(); ++j) {
      request.set_lows(j, std::min(request.lows(j), reply.lows(j)));
      request.set_highs(j, std::max(request.highs(j), reply.highs(j)));
    }
  }
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(request));
  std::vector<double> deviations;
  for (int j = 0; j < request.lows_size(); ++j) {
    ColumnSums sums;
    for (const wire::SumColumns::Reply& reply : replies) {
      sums.Merge(LoadValue<ColumnSums>(reply.sums().data() + j * sizeof(ColumnSums)));
    }
    const double deviation = ColumnRuler(request.lows(j), request.highs(j)).Deviation(sums, points);
    deviations.push_back(deviation > 0 ? deviation : 1);
  }
  return deviations;
}

}  // namespace

double Units::ToUser(double cost) const { return TimesTwoTo(cost, UserExponent(*this)); }
double Units::FromUser(double cost) const { return TimesTwoTo(cost, -UserExponent(*this)); }

absl::Status CostOverflow() {
  return absl::InvalidArgumentError(
      "the cost overflows: it is too large to be represented as a float64; scale the points or "
      "the weights down, or lower --power");
}

absl::Status CheckSomethingIsLeft(const InputFacts& facts) {
  if (facts.points == 0) {
    return absl::InvalidArgumentError("every row has a missing value, so no points are left");
  }
  if (facts.weighted_points == 0) {
    return absl::InvalidArgumentError("all weights are 0; at least one must be above zero");
  }
  return absl::OkStatus();
}

absl::StatusOr<InputFacts> PrepareInput(Rounds& rounds, const JobSpec& spec, WorkerLimits limits) {
  rounds.EnterPhase("load", "checking the input");
  const v1::Problem& problem = spec.problem;
  wire::Survey survey;
  survey.set_weighted(spec.weights.has_value());
  survey.set_has_centers(spec.centers.has_value());
  const bool has_positions = problem.metric() != v1::METRIC_PRECOMPUTED;
  survey.set_has_fixed_centers(spec.fixed_centers && has_positions);
  survey.set_has_candidates(spec.candidates && has_positions);
  for (const int column : LatitudeColumns(spec)) survey.add_latitude_columns(column);
  survey.set_normalize(problem.normalize());
  survey.set_skip_missing(problem.skip_missing());
  survey.set_wave_bytes(limits.wave_bytes);
  survey.set_thread_limit(limits.thread_limit);
  survey.set_keep_bytes(limits.keep_bytes);
  survey.set_keep_scratch_bytes(limits.keep_scratch_bytes);
  *survey.mutable_column_scales() = problem.column_scales();
  InputFacts facts;
  if (problem.standardize()) {
    RETURN_IF_ERROR(RunSurvey(rounds, survey, facts).status());
    ASSIGN_OR_RETURN(const std::vector<double> deviations, FindDeviations(rounds, facts.points));
    survey.mutable_column_scales()->Assign(deviations.begin(), deviations.end());
  }
  *rounds.report().mutable_column_scales() = survey.column_scales();
  ASSIGN_OR_RETURN(const auto replies, RunSurvey(rounds, survey, facts));

  double largest_coordinate = 0;
  double largest_weight = 0;
  double smallest_weight = std::numeric_limits<double>::infinity();
  bool wide = spec.widened || OnGlobe(spec) || !survey.column_scales().empty();
  for (const wire::Survey::Reply& reply : replies) {
    if (reply.smallest_weight() > 0)
      smallest_weight = std::min(smallest_weight, reply.smallest_weight());
    largest_coordinate = std::max(largest_coordinate, reply.largest_coordinate());
    largest_weight = std::max(largest_weight, reply.largest_weight());
    // A fit's start is rounded to the precision of the points; a model is used as it is.
    wide = wide || reply.points_need_float64() ||
           (reply.centers_need_float64() && problem.task() == v1::TASK_PREDICT);
  }
  wide = wide || largest_coordinate > std::numeric_limits<float>::max();
  facts.format = {spec.points.format.dimensions, wide ? Precision::kFloat64 : Precision::kFloat32};
  facts.units = ChooseUnits(spec, largest_coordinate, largest_weight);
  facts.largest_coordinate = problem.normalize() || OnGlobe(spec)
                                 ? 1
                                 : std::ldexp(largest_coordinate, facts.units.coordinate_exponent);
  if (!std::isnormal(std::ldexp(smallest_weight, facts.units.weight_exponent))) {
    rounds.Warn("Some weights are less than 1e-307 of the largest, and count as about that much.");
  }

  wire::Configure configure;
  configure.set_seed(problem.seed());
  configure.set_power(problem.power());
  configure.set_float64(wide);
  configure.set_coordinate_exponent(facts.units.coordinate_exponent);
  configure.set_weight_exponent(facts.units.weight_exponent);
  configure.set_distance_exponent(facts.units.distance_exponent);
  RETURN_IF_ERROR(rounds.Run(configure).status());
  return facts;
}

}  // namespace shardmeans
