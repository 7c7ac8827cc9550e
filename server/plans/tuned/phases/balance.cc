#include "server/plans/tuned/phases/balance.h"

#include <algorithm>

#include "server/plans/tolls/serve.h"
#include "server/plans/tuned/checkpoint.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"
#include "server/plans/tuned/rounds/menus.h"
#include "server/plans/tuned/rounds/recall.h"

namespace shardmeans::tuned {

namespace {

// Passes that may split centers, by effort. As many more only let them settle.
constexpr int kFastSplittingPasses = 3;
constexpr int kSplittingPasses = 4;
constexpr int kBestSplittingPasses = 12;
// Few points are cheap to pass over, and get up to this many times the passes.
constexpr double kMostBalanceBoost = 4;

// A move goes this part of its way farther, as in `refine`.
constexpr double kBalanceOvershoot = 0.85;

// Each pass finds its tolls afresh, in so many rounds, so a checkpoint need not hold them.
constexpr int kEvenRounds = 3;

// The passes that split see only so many points for each center.
constexpr int64_t kBalanceSample = 128;
constexpr int64_t kLeastBalanceSample = 1 << 15;

// In one pass at most this part of the centers moves. One does if it has less than kSmallSize times
// the mean, to split one that has kSplitRatio times its own size and over kLargeSize times the
// mean.
constexpr double kMovedPart = 0.12;
constexpr double kSmallSize = 0.7;
constexpr double kLargeSize = 1.25;
constexpr double kSplitRatio = 2;
// It stays if its points would lose this many times a mean cluster's cost, as a far group does.
constexpr double kMostClosingLoss = 5;

int SplittingPasses(const Context& context) {
  const v1::Effort effort = context.spec.problem.effort();
  const int usual = effort == v1::EFFORT_FAST   ? kFastSplittingPasses
                    : effort == v1::EFFORT_BEST ? kBestSplittingPasses
                                                : kSplittingPasses;
  const double work = static_cast<double>(usual * context.facts.points) * 4 * kJoinOverheadTargets *
                      (context.facts.format.dimensions + kOverheadDimensions);
  const double boost = std::clamp(context.sizing.effort.pass_work / work, 1.0, kMostBalanceBoost);
  return static_cast<int>(usual * boost);
}

// Assigns the points of a sample by their costs and the tolls. Returns the mean cost without those.
absl::StatusOr<double> ChooseWithTolls(Context& context, int64_t sample, int copies) {
  wire::ListMenus menus = MenusOfNearest(context, sample, kBalanceMenu);
  *menus.mutable_reach() = ReachOfCenters(context, menus.near(), copies);
  RETURN_IF_ERROR(context.rounds.Run(menus).status());
  ASSIGN_OR_RETURN(const tolls::Standing nearest, tolls::Count(context.rounds));
  wire::AdjustTolls adjust;
  adjust.set_rule(wire::AdjustTolls::RULE_EVEN);
  adjust.set_goal(static_cast<double>(sample) / static_cast<double>(Total(context.centers)));
  adjust.set_scale(nearest.cost / static_cast<double>(sample));
  for (int round = 0; round < kEvenRounds; ++round) {
    RETURN_IF_ERROR(tolls::Adjust(context.rounds, adjust).status());
  }
  RETURN_IF_ERROR(TakeChoices(context));
  return adjust.scale();
}

absl::Status RoughPass(Context& context, bool splits) {
  const int64_t points = context.facts.points;
  const int64_t sample =
      splits ? std::min(points, std::max(kBalanceSample * context.k, kLeastBalanceSample)) : points;
  const int copies = splits ? 0 : context.sizing.effort.pass_copies;
  ASSIGN_OR_RETURN(const double mean_cost, ChooseWithTolls(context, sample, copies));
  // A sample's means are noisy, and going beyond them would add to that.
  const bool overshoots = sample == points && context.spec.problem.power() == 2;
  RETURN_IF_ERROR(MoveCenters(context, wire::Move::RULE_FREE,
                              {.overshoot = overshoots ? kBalanceOvershoot : 0, .rounded = true})
                      .status());
  if (!splits) return absl::OkStatus();
  const double size = static_cast<double>(sample) / static_cast<double>(Total(context.centers));
  const Reallocation rule{
      .small = kSmallSize * size,
      .large = kLargeSize * size,
      .ratio = kSplitRatio,
      .most = static_cast<int64_t>(kMovedPart * static_cast<double>(context.k)) + 1,
      .most_loss = kMostClosingLoss * mean_cost * size};
  return Reallocate(context, rule).status();
}

// Puts each center on its mean, and joins without tolls. Returns the cost.
absl::StatusOr<double> LastPass(Context& context) {
  RETURN_IF_ERROR(
      ChooseWithTolls(context, context.facts.points, context.sizing.effort.pass_copies).status());
  RETURN_IF_ERROR(context.rounds.Run(wire::DropMenus()).status());
  ASSIGN_OR_RETURN(const Recall recall, Recall::Measure(context));
  RETURN_IF_ERROR(MoveCenters(context, wire::Move::RULE_FREE).status());
  // Where a first guess would not narrow the exact join, this is that one.
  const bool exact =
      context.spec.problem.labeling() == v1::LABELING_EXACT && recall.extents_are_wide();
  return FindNearestWidely(context, exact ? static_cast<int>(context.pivots) : 0);
}

absl::Status Balance(Context& context) {
  const int splitting = SplittingPasses(context);
  const int passes = 2 * splitting;
  for (int pass = TakeResumedLoop(context).value_or(Loop()).turn; pass + 1 < passes; ++pass) {
    RETURN_IF_ERROR(RoughPass(context, /*splits=*/pass < splitting));
    RETURN_IF_ERROR(EndTurn(context, {pass + 1}));
  }
  ASSIGN_OR_RETURN(context.cost, LastPass(context));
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
