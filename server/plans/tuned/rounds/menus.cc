#include "server/plans/tuned/rounds/menus.h"

#include <algorithm>

#include "common/key_bins.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {

namespace {

absl::StatusOr<Keys> RankByLoad(Context& context, const Reallocation& rule, bool above) {
  wire::RankByLoad rank;
  rank.set_bound(above ? rule.large : rule.small);
  rank.set_above(above);
  rank.set_most_loss(rule.most_loss);
  rank.set_spreadless(rule.spreadless);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(rank));
  return Keys(replies);
}

// About the load with the `rank`-th largest key, from 1.
double LoadAt(const Keys& keys, int64_t rank) {
  return LowerEdge(std::abs(keys.CutAt(rank).bin), kCoarseBits);
}

}  // namespace

wire::ListMenus MenusOfNearest(Context& context, int64_t sample, int near) {
  wire::ListMenus request;
  request.set_near(static_cast<int>(std::min<int64_t>(near, Total(context.centers))));
  *request.mutable_reach() = ReachOfCenters(context, std::max(request.near(), 1));
  request.set_sample(std::min(sample, context.facts.points));
  int64_t first = 0;
  request.add_firsts(first);
  for (const int64_t size : context.sizes(wire::LAYER_POINTS)) request.add_firsts(first += size);
  return request;
}

absl::Status TakeChoices(Context& context) {
  return Assign(context, wire::LAYER_POINTS, wire::TakeChoices()).status();
}

absl::StatusOr<int64_t> Reallocate(Context& context, const Reallocation& rule) {
  const int64_t missing = context.k - Total(context.centers);
  ASSIGN_OR_RETURN(const Keys large, RankByLoad(context, rule, /*above=*/true));
  if (large.total() == 0) return 0;
  ASSIGN_OR_RETURN(const Keys small, RankByLoad(context, rule, /*above=*/false));
  // The i-th smallest makes way for a half of the i-th largest that is left.
  int64_t pairs = 0;
  for (int64_t most = std::min({rule.most, small.total(), large.total() - missing});
       pairs < most;) {
    const int64_t middle = (pairs + most + 1) / 2;
    if (LoadAt(large, missing + middle) >= rule.ratio * LoadAt(small, middle)) {
      pairs = middle;
    } else {
      most = middle - 1;
    }
  }
  const int64_t count = std::min(pairs + missing, large.total());
  if (count == 0) return 0;
  ASSIGN_OR_RETURN(const wire::Selection smallest, SelectLargest(context, small, pairs));
  RETURN_IF_ERROR(CloseCenters(context, smallest));
  RETURN_IF_ERROR(RankByLoad(context, rule, /*above=*/true).status());
  wire::SplitCenters split;
  ASSIGN_OR_RETURN(*split.mutable_selection(), SelectLargest(context, large, count));
  split.set_draw(context.draws++);
  RETURN_IF_ERROR(EditCenters(context, split));
  return count;
}

}  // namespace shardmeans::tuned
