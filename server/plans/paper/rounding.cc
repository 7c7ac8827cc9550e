#include "server/plans/paper/rounding.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/plans/paper/collective.h"
#include "server/plans/paper/metric_check.h"

namespace shardmeans::paper {
namespace {

// Level l holds costs up to (2 Gamma)^(lz) / n, and has the radius 4 Gamma (2 Gamma)^l n^(-1/z).
Step::PartitionByCost CostLevels(const Context& context, double largest_cost) {
  const double gamma = context.parameters.gamma;
  const int power = context.parameters.power;
  Step::PartitionByCost levels;
  for (double root = std::pow(context.space.points(), -1.0 / power);; root *= 2 * gamma) {
    levels.add_bounds(std::pow(root, power));
    levels.add_radii(4 * gamma * root);
    if (std::pow(root, power) >= largest_cost) return levels;
  }
}

// The lemmas hold for any metric, but not every triangle of a large matrix has been checked.
absl::Status LemmaFails(const Context& context, const std::string& how) {
  if (!context.parameters.matrix()) return absl::InternalError(how);
  return NotAMetric(absl::StrCat("it breaks the triangle inequality somewhere (", how, ")"));
}

}  // namespace

absl::Status Sparsify(const Context& context, const CostEstimate& costs) {
  Rounds& rounds = context.rounds;
  rounds.EnterPhase("sparsify", "thinning the points");
  RETURN_IF_ERROR(RunStep(rounds, CostLevels(context, costs.largest)));
  RETURN_IF_ERROR(context.primitives.SumRanges());
  RETURN_IF_ERROR(RunStep(rounds, Step::PoseLevelRulings()));
  RETURN_IF_ERROR(context.primitives.FindRulingSets());
  RETURN_IF_ERROR(RunStep(rounds, Step::PoseNearestRuler()));
  RETURN_IF_ERROR(context.primitives.FindNearest());
  return RunLookup(rounds, Step::MoveWeights());
}

absl::StatusOr<HalfIntegral> RoundToHalves(const Context& context, int64_t k) {
  Rounds& rounds = context.rounds;
  rounds.EnterPhase("halve", "rounding to halves");
  ASSIGN_OR_RETURN(const auto posed, rounds.Run(Step::PoseNearestSupport()));
  const int64_t support = TotalCount(posed, &Step::PoseNearestSupport::Reply::support);
  RETURN_IF_ERROR(context.primitives.FindNearest());
  RETURN_IF_ERROR(RunLookup(rounds, Step::MoveOpenings()));
  ASSIGN_OR_RETURN(const auto ranked, rounds.Run(Step::RankSupport()));
  const int64_t starved = TotalCount(ranked, &Step::RankSupport::Reply::starved);
  if (support > 2 * k || starved > 0) {
    return LemmaFails(context,
                      absl::StrCat("lem:1/2-lb fails: step 1 left ", support, " points for k = ", k,
                                   ", of which ", starved, " gathered less than half an opening"));
  }

  RETURN_IF_ERROR(SortKeys(rounds, /*widest_step=*/1));
  Step::OpenByRank open;
  open.set_full(std::min(2 * k - support, support));
  ASSIGN_OR_RETURN(const auto opened, rounds.Run(open));
  const int64_t half = TotalCount(opened, &Step::OpenByRank::Reply::half);
  if (half != 2 * std::max<int64_t>(support - k, 0)) {
    return absl::InternalError(
        absl::StrCat("step 2 opened ", half, " of ", support, " points by half, for k = ", k));
  }
  return HalfIntegral{support, TotalCount(opened, &Step::OpenByRank::Reply::full), half};
}

absl::StatusOr<int64_t> RoundToCenters(const Context& context, int64_t k) {
  Rounds& rounds = context.rounds;
  rounds.EnterPhase("round", "rounding to whole centers");
  RETURN_IF_ERROR(RunStep(rounds, Step::PoseNearestHalf()));
  RETURN_IF_ERROR(context.primitives.FindNearest());
  RETURN_IF_ERROR(RunStep(rounds, Step::ChoosePartners()));
  Step::PoseHalfRulings pose;
  pose.set_diameter(context.space.diameter);
  RETURN_IF_ERROR(RunLookup(rounds, pose));
  RETURN_IF_ERROR(context.primitives.FindRulingSets());
  ASSIGN_OR_RETURN(const auto chosen, rounds.Run(Step::ChooseCenters()));
  const int64_t centers = TotalCount(chosen, &Step::ChooseCenters::Reply::centers);
  if (centers <= k) return centers;
  return LemmaFails(context,
                    absl::StrCat("lem:step3-size fails: ", centers, " centers for k = ", k));
}

}  // namespace shardmeans::paper
