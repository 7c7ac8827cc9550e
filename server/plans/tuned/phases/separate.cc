#include "server/plans/tuned/phases/separate.h"

#include "server/plans/places.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

// For each this many of the k centers, one of those that open is drawn by cost instead. These find
// the groups that the sketch was too coarse for.
constexpr int kCentersPerDrawn = 5;

absl::Status OpenFirstCenters(Context& context) {
  const int64_t by_cost = context.k / kCentersPerDrawn + 1;
  RETURN_IF_ERROR(Separate(context, kOpenedPerCenter * context.k - by_cost));
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_LISTS));
  ASSIGN_OR_RETURN(const double cost, FindNearest(context, wire::LAYER_SUMMARY));
  context.NoteCost(cost);
  RETURN_IF_ERROR(MoveCenters(context, UsualRule(context), {.rounded = true}).status());
  return OpenWhereCostly(context, wire::LAYER_SUMMARY, by_cost, {.steady = true});
}

}  // namespace

Phase SeparatePhase() {
  return {.name = "separate",
          .activity = "choosing first centers",
          .needs = {State::kSummary, State::kLists, State::kFractions},
          .leaves = {State::kCenters},
          .spends = {State::kLists, State::kFractions, State::kLabels, State::kSizes},
          .run = OpenFirstCenters};
}

absl::Status Separate(Context& context, int64_t count) {
  if (context.spec.fixed_centers) RETURN_IF_ERROR(LoadFixedCenters(context));
  count -= FixedCount(context.spec);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(wire::SeparatePhase::RankByGap()));
  ASSIGN_OR_RETURN(const wire::Selection selection,
                   SelectLargest(context, Keys(replies), count, {.steady = true}));
  return OpenCenters(context, wire::LAYER_SKETCH, selection);
}

}  // namespace shardmeans::tuned
