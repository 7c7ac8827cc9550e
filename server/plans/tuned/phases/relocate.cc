#include "server/plans/tuned/phases/relocate.h"

#include <algorithm>
#include <cmath>

#include "common/random.h"
#include "common/tuned_cycle.h"
#include "server/plans/tuned/checkpoint.h"
#include "server/plans/tuned/footprint.h"
#include "server/plans/tuned/phases/prune.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

constexpr double kJoinsPerCycle = 16;  // What its passes and its pruning come to.

// A cycle opens a random part more, from this to kMostExtraCenters. Small steps mend single faults,
// and large ones find other arrangements.
constexpr double kLeastExtraCenters = 0.05;

// Few centers have few ways to be misplaced: one center gets this part of the effort's most cycles,
// and each further one adds a 200th.
constexpr double kPartOfCyclesForOne = 0.25;
constexpr double kCentersPerMostCycles = 200;

// A start is judged against the centers that so many cycles find, whatever k is. More hold it to a
// higher standard, and delay a good one.
constexpr int kMostCyclesBeforeStart = 8;

// At a price, the first cycle tries this part more centers. After a failure the stride turns round
// and shrinks, so that it closes in on the best count within the least number of cycles.
constexpr double kFirstStride = 0.25;
constexpr double kStrideAfterFailure = -0.7;
constexpr int kLeastPricedCycles = 10;
// One cycle in this many keeps the count, so that a poor arrangement is not taken for a wrong one.
constexpr int kCyclesPerSameCount = 3;

// Whether the summary is so small that one worker runs each cycle alone.
bool Gathers(Context& context) {
  const int64_t size = context.size(wire::LAYER_SUMMARY);
  // At a price, the count can grow until each point is a center.
  const int64_t k = context.price > 0 ? size : context.k;
  return GatheredBytes(context.facts.format, size, k) <=
         MostGatheredBytes(context.spec, context.sizing);
}

absl::StatusOr<double> TryGathered(Context& context, int64_t goal, int64_t extra) {
  wire::RelocatePhase::CycleGathered cycle;
  const Counts& sizes = context.sizes(wire::LAYER_SUMMARY);
  cycle.mutable_sizes()->Add(sizes.begin(), sizes.end());
  cycle.set_draw(context.draws++);
  cycle.set_goal(goal);
  cycle.set_extra(extra);
  *cycle.mutable_move() = MoveRequest(context, UsualRule(context), {.rounded = true});
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(cycle));
  NoteCenters(context, CellTable(replies, &wire::RelocatePhase::CycleGathered::Reply::totals));
  return replies[0].cost();
}

// Returns the cost. Between cycles, the workers' saved centers are the best so far, and so are
// their present ones.
absl::StatusOr<double> RunCycles(Context& context, int cycles, const Loop& from) {
  const bool priced = context.price > 0;
  int64_t count = Total(context.centers);
  const Random random(context.spec.problem.seed(), "relocate");
  double cost = from.cost;
  double stride = from.stride;
  for (int cycle = from.turn; cycle < cycles && (cost > 0 || priced); ++cycle) {
    const bool same_count = (cycle + 1) % kCyclesPerSameCount == 0;
    const double change =
        same_count ? 0 : std::copysign(std::ceil(std::abs(stride) * count), stride);
    const int64_t goal = priced ? std::max<int64_t>(1, count + change) : context.k;
    const double part =
        kLeastExtraCenters + (kMostExtraCenters - kLeastExtraCenters) * random.Uniform(cycle);
    const int64_t extra = std::max<int64_t>(2, std::llround(part * static_cast<double>(goal)));
    ASSIGN_OR_RETURN(const double tried, TryCycle(context, goal, extra));
    if (tried - cost < context.price * static_cast<double>(count - Total(context.centers))) {
      cost = tried;
      count = Total(context.centers);
      RETURN_IF_ERROR(SaveCenters(context, /*with_assignment=*/!Gathers(context)));
    } else {
      if (!same_count) stride *= kStrideAfterFailure;
      RETURN_IF_ERROR(RestoreCenters(context));
    }
    RETURN_IF_ERROR(EndTurn(context, {cycle + 1, cost, stride}));
  }
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_SAVED_CENTERS));
  return cost;
}

// Returns the cost.
absl::StatusOr<double> SettleAndCycle(Context& context, int cycles) {
  if (const std::optional<Loop> resumed = TakeResumedLoop(context)) {
    RETURN_IF_ERROR(RestoreCenters(context));  // For the assignment that was saved with them.
    return RunCycles(context, cycles, *resumed);
  }
  ASSIGN_OR_RETURN(const double cost, SettleOnSummary(context));
  if (context.k == 1 && context.price == 0) return cost;
  RETURN_IF_ERROR(SaveCenters(context, /*with_assignment=*/!Gathers(context)));
  return RunCycles(context, cycles, {.cost = cost, .stride = kFirstStride});
}

absl::Status Relocate(Context& context) {
  const bool priced = context.price > 0;
  const int cycles = std::max(CyclesFor(context, context.k), priced ? kLeastPricedCycles : 0);
  if (cycles == 0) return absl::OkStatus();
  ASSIGN_OR_RETURN(const double cost, SettleAndCycle(context, cycles));
  if (cost > 0) context.NoteCost(cost);
  if (priced) context.k = Total(context.centers);
  return absl::OkStatus();
}

}  // namespace

Phase RelocatePhase() {
  return {.name = "relocate",
          .activity = "moving misplaced centers",
          .needs = {State::kSummary, State::kCenters},
          .leaves = {State::kCenters},
          .spends = {State::kLabels, State::kSizes},
          .run = Relocate};
}

absl::StatusOr<double> SettleOnSummary(Context& context) {
  return Settle(context, wire::LAYER_SUMMARY, kPassesWhenPruned, kSettled);
}

absl::StatusOr<double> TryCycle(Context& context, int64_t goal, int64_t extra) {
  if (Gathers(context)) return TryGathered(context, goal, extra);
  const int64_t more = extra + std::max<int64_t>(goal - Total(context.centers), 0);
  RETURN_IF_ERROR(OpenWhereCostly(context, wire::LAYER_SUMMARY, more));
  for (int pass = 0; pass < kPassesWhenGrown; ++pass) {
    RETURN_IF_ERROR(FindNearest(context, wire::LAYER_SUMMARY).status());
    RETURN_IF_ERROR(MoveCenters(context, UsualRule(context), {.rounded = true}).status());
  }
  RETURN_IF_ERROR(Prune(context, goal, /*steady=*/false).status());
  return SettleOnSummary(context);
}

int CyclesFor(Context& context, int64_t k) {
  const int copies = ReachOfCenters(context, /*length=*/2).copies();
  const double halo = static_cast<double>(k) * copies / static_cast<double>(context.pivots);
  const double work = kJoinsPerCycle * static_cast<double>(context.size(wire::LAYER_SUMMARY)) *
                      (halo + kJoinOverheadTargets) *
                      (context.facts.format.dimensions + kOverheadDimensions);
  const Effort& effort = context.sizing.effort;
  const double most =
      context.spec.centers
          ? kMostCyclesBeforeStart
          : effort.most_cycles *
                std::min(1.0, kPartOfCyclesForOne + static_cast<double>(k) / kCentersPerMostCycles);
  return static_cast<int>(std::clamp<double>(effort.cycle_work / work, effort.least_cycles, most));
}

}  // namespace shardmeans::tuned
