#include <algorithm>
#include <cmath>

#include "common/random.h"
#include "server/plans/tuned/centers.h"
#include "server/plans/tuned/improve.h"

namespace shardmeans::tuned {
namespace {

// Lloyd passes after opening and after pruning, and the gain below which they stop.
constexpr int kPassesWhenGrown = 4;
constexpr int kPassesWhenPruned = 10;
constexpr double kSettled = 1e-4;

// Facility location starts by trying this much more or fewer centers, and needs these many cycles.
constexpr double kFirstStride = 0.25;
constexpr int kLeastPricedCycles = 10;

// Opens `extra` more than `goal` centers, prunes to `goal`, and returns the cost.
absl::StatusOr<double> TryCycle(Context& context, int64_t goal, int64_t extra) {
  const int64_t more = extra + std::max<int64_t>(goal - Total(context.centers), 0);
  RETURN_IF_ERROR(OpenWhereCostly(context, wire::LAYER_SUMMARY, more).status());
  for (int pass = 0; pass < kPassesWhenGrown; ++pass) {
    RETURN_IF_ERROR(FindNearest(context, wire::LAYER_SUMMARY).status());
    RETURN_IF_ERROR(MoveCenters(context, wire::LAYER_SUMMARY, UsualRule(context)).status());
  }
  RETURN_IF_ERROR(Prune(context, goal, /*steady=*/false).status());
  return Settle(context, wire::LAYER_SUMMARY, kPassesWhenPruned, kSettled);
}

}  // namespace

int CyclesFor(Context& context, int64_t k) {
  constexpr double kJoinsPerCycle = 16;
  const wire::Join join = JoinRequest(context, wire::Join::KIND_NEAREST, wire::LAYER_SUMMARY, 2);
  const double halo = static_cast<double>(k) * join.copies() / static_cast<double>(context.pivots);
  // A query has a fixed cost, and so has each target in few dimensions.
  const double work = kJoinsPerCycle * static_cast<double>(context.size(wire::LAYER_SUMMARY)) *
                      (halo + 64) * (context.facts.format.dimensions + 16);
  const Effort& effort = context.sizing.effort;
  // Few centers have few ways to be misplaced.
  const double most = effort.most_cycles * std::min(1.0, 0.25 + static_cast<double>(k) / 200);
  return static_cast<int>(std::clamp<double>(effort.cycle_work / work, effort.least_cycles, most));
}

absl::StatusOr<double> Relocate(Context& context, int64_t k, double price) {
  const bool priced = price > 0;
  const int cycles = std::max(CyclesFor(context, k), priced ? kLeastPricedCycles : 0);
  const int first_passes = cycles > 0 ? kPassesWhenPruned : 0;
  if (first_passes == 0) return 0;
  ASSIGN_OR_RETURN(double cost, Settle(context, wire::LAYER_SUMMARY, first_passes, kSettled));
  if (cycles == 0 || (k == 1 && !priced)) return cost;
  int64_t count = Total(context.centers);
  RETURN_IF_ERROR(EditCenters(context, wire::EditCenters::EDIT_SAVE, wire::LAYER_SUMMARY));

  const Random random(context.spec.problem.seed(), "relocate");
  double stride = priced ? kFirstStride : 0;
  for (int cycle = 0; cycle < cycles && (cost > 0 || priced); ++cycle) {
    const double change =
        std::copysign(std::ceil(std::abs(stride) * static_cast<double>(count)), stride);
    const int64_t goal = priced ? std::max<int64_t>(1, count + (cycle % 3 == 2 ? 0 : change)) : k;
    const double part = 0.05 + (0.2 - 0.05) * random.Uniform(cycle);
    const int64_t extra = std::max<int64_t>(2, std::llround(part * static_cast<double>(goal)));
    ASSIGN_OR_RETURN(const double tried, TryCycle(context, goal, extra));
    const bool better = tried - cost < price * static_cast<double>(count - Total(context.centers));
    if (better) {
      cost = tried;
      count = Total(context.centers);
    } else if (cycle % 3 != 2) {
      stride *= -0.7;
    }
    RETURN_IF_ERROR(EditCenters(
        context, better ? wire::EditCenters::EDIT_SAVE : wire::EditCenters::EDIT_RESTORE,
        wire::LAYER_SUMMARY));
  }
  RETURN_IF_ERROR(EditCenters(context, wire::EditCenters::EDIT_FORGET));
  return cost;
}

}  // namespace shardmeans::tuned
