#include "server/plans/tuned/phases/start.h"

#include "server/plans/tuned/phases/labels.h"
#include "server/plans/tuned/rounds/centers.h"

namespace shardmeans::tuned {
namespace {

absl::Status TakeStart(Context& context) {
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_LISTS));
  RETURN_IF_ERROR(LoadCenters(context));
  context.rounds.EndSeeding();
  if (context.among_points()) {
    RETURN_IF_ERROR(LabelExactly(context));
    RETURN_IF_ERROR(SnapToPoints(context));
  }
  RETURN_IF_ERROR(LabelExactly(context));
  RETURN_IF_ERROR(FillEmptyCenters(context));
  context.start_cost = context.cost;
  context.NoteCost(context.cost);
  return SaveCenters(context, /*with_assignment=*/false);
}

}  // namespace

Phase StartPhase() {
  return {.name = "start",
          .activity = "trying the given centers",
          .needs = {State::kCells},
          .leaves = {State::kCenters, State::kLabels},
          .spends = {State::kLists, State::kFractions},
          .run = TakeStart};
}

}  // namespace shardmeans::tuned
