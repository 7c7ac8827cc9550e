#include "server/plans/tuned/phases/precision.h"

#include <algorithm>
#include <cmath>

#include "common/rounding_loss.h"
#include "server/plans/widening.h"

namespace shardmeans::tuned {
namespace {

// The part of the cost that rounding may take. Less has more jobs run a second time.
constexpr double kMostRoundingLoss = 1e-3;

// Judges as if every coordinate of every center were the largest, and every weight too.
bool RoundingMayMatter(const Context& context, double cost) {
  const InputFacts& facts = context.facts;
  if (facts.format.wide() || context.among_points() || cost == 0) return false;
  const double power = facts.units.power;
  const auto mass = static_cast<double>(facts.weighted_points);
  const double error =
      std::ldexp(facts.format.dimensions * SquaredRoundingError(facts.largest_coordinate),
                 2 * facts.units.distance_exponent);
  // From the power 2 on, clusters lose most if they are alike; below it, if some are very tight.
  const double loss = power >= 2 ? RoundingLoss(power, mass, cost, error)
                                 : mass * std::pow(CostCurvature(power) * error, power / 2);
  return loss > kMostRoundingLoss * cost;
}

}  // namespace

Phase PrecisionPhase() {
  return {
      .name = "precision",
      .activity = "checking the centers' precision",
      .needs = {State::kCenters, State::kLabels},
      .run = [](Context& context) { return CheckPrecision(context, context.cost); },
      .wanted = [](const Context& context) { return RoundingMayMatter(context, context.cost); }};
}

absl::Status CheckPrecision(Context& context, double cost) {
  if (!RoundingMayMatter(context, cost)) return absl::OkStatus();
  wire::PrecisionPhase::BoundLoss request;
  request.set_slices(context.slices);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const double loss = CellTable(replies, &wire::PrecisionPhase::BoundLoss::Reply::losses).Sum(0);
  if (loss <= kMostRoundingLoss * cost) return absl::OkStatus();
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_ALL));
  return Float64Needed();
}

}  // namespace shardmeans::tuned
