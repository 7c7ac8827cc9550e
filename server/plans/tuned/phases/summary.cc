#include "server/plans/tuned/phases/summary.h"

#include <algorithm>
#include <cmath>

#include "common/lattice.h"
#include "server/plans/places.h"
#include "server/plans/tuned/phases/fractional.h"
#include "server/plans/tuned/phases/lists.h"
#include "server/plans/tuned/rounds/shares.h"

namespace shardmeans::tuned {
namespace {

// At a price, a summary with fewer points than the first number for each center is made again with
// the second. The gap between them keeps the repeats few.
constexpr int kLeastSummaryPerCenter = 6;
constexpr int kGrownSummaryPerCenter = 16;

Phase SummaryOfSize(std::function<int64_t(const Context&)> size) {
  return {.name = "summary",
          .activity = "summarizing the groups",
          .needs = {State::kCells},
          .leaves = {State::kSummary},
          .spends = {State::kLabels},
          .run = [size = std::move(size)](Context& context) -> absl::Status {
            ASSIGN_OR_RETURN(const double cost, Summarize(context, size(context)));
            context.NoteCost(cost);
            return absl::OkStatus();
          }};
}

// How many centers the fractional solution opens at the price. Lists see only so far, so a count
// that is small for them is taken again on a smaller sketch.
absl::StatusOr<int64_t> CountAtPrice(Context& context) {
  int64_t k = context.size(wire::LAYER_SUMMARY) / kSketchPerCenter + 1;
  while (true) {
    RETURN_IF_ERROR(RunPhase(context, ListsPhase(k)));
    ASSIGN_OR_RETURN(const std::vector<double> totals, TotalOpenings(context, {context.price}));
    RETURN_IF_ERROR(context.Drop(wire::Drop::PART_LISTS));
    const int64_t count = std::max<int64_t>(1, std::llround(totals[0]));
    if (2 * count >= k) return count;
    k = count;
  }
}

absl::Status SummarizeAtPrice(Context& context) {
  for (int64_t size = context.sizing.summary;; size = kGrownSummaryPerCenter * context.k) {
    RETURN_IF_ERROR(RunPhase(context, SummaryOfSize([size](const Context&) { return size; })));
    ASSIGN_OR_RETURN(context.k, CountAtPrice(context));
    context.k += FixedCount(context.spec);  // They may serve nothing. If they do, `prune` sees it.
    if (kLeastSummaryPerCenter * context.k <= size || size >= context.facts.points) {
      return absl::OkStatus();
    }
  }
}

}  // namespace

Phase SummaryPhase() {
  return SummaryOfSize([](const Context& context) { return context.sizing.summary; });
}

Phase PricedSummaryPhase() {
  Phase phase = SummaryPhase();
  phase.spends.insert(State::kLists);
  phase.run = SummarizeAtPrice;
  return phase;
}

absl::StatusOr<double> Summarize(Context& context, int64_t size) {
  wire::SummaryPhase::Summarize request;
  *request.mutable_shares() = SharesOf(context, wire::LAYER_POINTS, size);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable totals(replies, &wire::SummaryPhase::Summarize::Reply::totals);
  context.sizes(wire::LAYER_SUMMARY) = totals.CountColumn(0);
  context.step = StepFor(context.facts.format, totals.Sum(3) / totals.Sum(2));
  return totals.Sum(1);
}

}  // namespace shardmeans::tuned
