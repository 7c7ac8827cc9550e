#include "server/plans/tuned/phases/balance.h"

#include <algorithm>

#include "server/plans/tolls/serve.h"
#include "server/plans/tuned/checkpoint.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"
#include "server/plans/tuned/rounds/menus.h"

namespace shardmeans::tuned {

namespace {

// Passes that may split centers, by effort, and then those that only let them settle.
constexpr int kFastSplittingPasses = 3;
constexpr int kSplittingPasses = 5;
constexpr int kBestSplittingPasses = 16;
constexpr int kSettlingPasses = 2;
// Few points are cheap to pass over, and get up to this many times the passes.
constexpr double kMostBalanceBoost = 4;

// Each pass finds its tolls afresh, in so many rounds, so a checkpoint need not hold them.
constexpr int kEvenRounds = 5;

// All passes but the last see only so many points for each center.
constexpr int64_t kBalanceSample = 128;
constexpr int64_t kLeastBalanceSample = 1 << 15;

// In one pass at most this part of the centers moves. One does if it has less than kSmallSize times
// the mean, to split one that has kSplitRatio times its own size and over kLargeSize times the
// mean.
constexpr double kMovedPart = 0.08;
constexpr double kSmallSize = 0.7;
constexpr double kLargeSize = 1.25;
constexpr double kSplitRatio = 2.5;

int SplittingPasses(const Context& context, int64_t sample) {
  const v1::Effort effort = context.spec.problem.effort();
  const int usual = effort == v1::EFFORT_FAST   ? kFastSplittingPasses
                    : effort == v1::EFFORT_BEST ? kBestSplittingPasses
                                                : kSplittingPasses;
  const double work = static_cast<double>(usual * sample) * 4 * kJoinOverheadTargets *
                      (context.facts.format.dimensions + kOverheadDimensions);
  const double boost = std::clamp(context.sizing.effort.pass_work / work, 1.0, kMostBalanceBoost);
  return static_cast<int>(usual * boost);
}

absl::Status BalancePass(Context& context, int64_t sample, bool splits) {
  RETURN_IF_ERROR(context.rounds.Run(MenusOfNearest(context, sample, kBalanceMenu)).status());
  ASSIGN_OR_RETURN(const tolls::Standing nearest, tolls::Count(context.rounds));
  const auto points = static_cast<double>(nearest.points);
  const double mean_size = points / static_cast<double>(Total(context.centers));
  wire::AdjustTolls adjust;
  adjust.set_rule(wire::AdjustTolls::RULE_EVEN);
  adjust.set_goal(mean_size);
  adjust.set_scale(nearest.cost / points);
  for (int round = 0; round < kEvenRounds; ++round) {
    RETURN_IF_ERROR(tolls::Adjust(context.rounds, adjust).status());
  }
  RETURN_IF_ERROR(TakeChoices(context));
  RETURN_IF_ERROR(MoveCenters(context, wire::Move::RULE_FREE).status());
  if (!splits) return absl::OkStatus();
  const auto most = static_cast<int64_t>(kMovedPart * static_cast<double>(context.k)) + 1;
  return Reallocate(context, {kSmallSize * mean_size, kLargeSize * mean_size, kSplitRatio, most})
      .status();
}

absl::Status Balance(Context& context) {
  const int64_t points = context.facts.points;
  const int64_t sample =
      std::min(points, std::max(kBalanceSample * context.k, kLeastBalanceSample));
  const int splitting = SplittingPasses(context, sample);
  const int passes = splitting + std::max(kSettlingPasses, splitting / 2);
  for (int pass = TakeResumedLoop(context).value_or(Loop()).turn; pass < passes; ++pass) {
    RETURN_IF_ERROR(BalancePass(context, pass + 1 < passes ? sample : points, pass < splitting));
    RETURN_IF_ERROR(EndTurn(context, {pass + 1}));
  }
  RETURN_IF_ERROR(context.rounds.Run(wire::DropMenus()).status());
  ASSIGN_OR_RETURN(context.cost, FindNearest(context, wire::LAYER_POINTS));
  context.NoteCost(context.cost);
  return absl::OkStatus();
}

}  // namespace

Phase BalancePhase() {
  return {.name = "balance",
          .activity = "evening out the sizes",
          .needs = {State::kSummary, State::kCenters},
          .leaves = {State::kCenters, State::kLabels},
          .spends = {State::kSizes},
          .run = Balance};
}

}  // namespace shardmeans::tuned
