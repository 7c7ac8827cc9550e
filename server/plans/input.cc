#include "server/plans/input.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/str_cat.h"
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
         units.weight_exponent;
}

Units ChooseUnits(const JobSpec& spec, double largest_coordinate, double largest_weight) {
  Units units{.power = spec.problem.power()};
  if (spec.weights) units.weight_exponent = -std::ilogb(largest_weight) - 1;
  int exponent = largest_coordinate > 0 ? std::ilogb(largest_coordinate) : 0;
  if (spec.problem.normalize()) exponent = 0;
  if (exponent < kLowestExponent || exponent > kHighestExponent) {
    units.coordinate_exponent = kHighestExponent - exponent;
    exponent = kHighestExponent;
  }
  const double log_diameter = exponent + 2 + std::log2(spec.points.format.dimensions) / 2;
  const double log_goal = kCostExponent / std::max(2.0, units.power);
  units.distance_exponent = static_cast<int>(std::min(std::floor(log_goal - log_diameter), 500.0));
  return units;
}

}  // namespace

double Units::ToUser(double cost) const { return TimesTwoTo(cost, UserExponent(*this)); }
double Units::FromUser(double cost) const { return TimesTwoTo(cost, -UserExponent(*this)); }

absl::Status CostOverflow() {
  return absl::InvalidArgumentError(
      "the cost overflows: it is too large to be represented as a float64; scale the points or "
      "the weights down, or lower --power");
}

absl::StatusOr<InputFacts> PrepareInput(Rounds& rounds, const JobSpec& spec, WorkerLimits limits) {
  rounds.EnterPhase("load");
  const v1::Problem& problem = spec.problem;
  wire::Survey survey;
  survey.set_weighted(spec.weights.has_value());
  survey.set_has_centers(spec.centers.has_value());
  survey.set_normalize(problem.normalize());
  survey.set_skip_missing(problem.skip_missing());
  survey.set_wave_bytes(limits.wave_bytes);
  survey.set_thread_limit(limits.thread_limit);
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(survey));

  InputFacts facts;
  double largest_coordinate = 0;
  double largest_weight = 0;
  bool wide = false;
  for (const wire::Survey::Reply& reply : replies) {
    if (!reply.fault().empty()) return absl::InvalidArgumentError(reply.fault());
    facts.points += reply.points();
    facts.weighted_points += reply.weighted_points();
    largest_coordinate = std::max(largest_coordinate, reply.largest_coordinate());
    largest_weight = std::max(largest_weight, reply.largest_weight());
    // A fit's start is rounded to the precision of the points; a model is used as it is.
    wide = wide || reply.points_need_float64() ||
           (reply.centers_need_float64() && problem.task() == v1::TASK_PREDICT);
  }
  wide = wide || largest_coordinate > std::numeric_limits<float>::max();
  if (facts.points == 0) {
    return absl::InvalidArgumentError("every row has a missing value, so no points are left");
  }
  if (facts.weighted_points == 0) {
    return absl::InvalidArgumentError("all weights are 0; at least one must be above zero");
  }
  facts.format = {spec.points.format.dimensions, wide ? Precision::kFloat64 : Precision::kFloat32};
  facts.units = ChooseUnits(spec, largest_coordinate, largest_weight);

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
