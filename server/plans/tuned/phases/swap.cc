#include "server/plans/tuned/phases/swap.h"

#include <algorithm>
#include <vector>

#include "common/tuned_layout.h"
#include "server/plans/sites/among_points.h"
#include "server/plans/sites/sizing.h"
#include "server/plans/tuned/phases/labels.h"
#include "server/plans/tuned/rounds/centers.h"
#include "shardmeans/cluster/v1/sites.pb.h"

namespace shardmeans::tuned {
namespace {

absl::Status Swap(Context& context) {
  if (context.cost == 0) return absl::OkStatus();
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(wire::SwapPhase::CollectRows()));
  std::vector<int64_t> rows;
  for (const wire::SwapPhase::CollectRows::Reply& reply : replies) {
    rows.insert(rows.end(), reply.rows().begin(), reply.rows().end());
  }
  std::erase(rows, kNoRow);
  RETURN_IF_ERROR(sites::SwapAmongPoints(context.rounds, context.spec, context.facts, rows));
  RETURN_IF_ERROR(LoadCenters(context));
  RETURN_IF_ERROR(LabelExactly(context));
  context.NoteCost(context.cost);
  return absl::OkStatus();
}

}  // namespace

Phase SwapPhase() {
  return {
      .name = "swap",
      .activity = "swapping centers",
      .needs = {State::kCells, State::kCenters, State::kLabels},
      .leaves = {State::kCenters, State::kLabels},
      .spends = {State::kSizes},
      .run = Swap,
      .wanted = [](const Context& context) { return sites::SizeSwaps(context.spec).has_value(); }};
}

}  // namespace shardmeans::tuned
