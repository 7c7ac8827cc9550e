#include "server/plans/tuned/phases/prune.h"

#include <algorithm>

#include "common/key_bins.h"
#include "common/tuned_cycle.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

// A center's loss assumes that its heir stays, so of the two only the cheaper may close. That rule
// gives way only where it would leave more than k centers after the last pass.
absl::Status CloseCheapest(Context& context, int64_t batch, bool last, bool steady) {
  ASSIGN_OR_RETURN(const Keys all,
                   MoveCenters(context, UsualRule(context), {.losses = true, .rounded = true}));
  Keys closable = all;
  if (batch > 1 || steady) {
    RETURN_IF_ERROR(context.rounds.Run(wire::PrunePhase::NameHeirs()).status());
    ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(wire::PrunePhase::SpareHeirs()));
    closable = Keys(replies);
  }
  if (!last) {
    const auto cheap = static_cast<int64_t>(kCheapFactor * static_cast<double>(batch));
    batch = std::min(batch, closable.CountFrom(all.CutAt(cheap).bin));
  }
  const bool unspare = closable.total() < batch;
  ASSIGN_OR_RETURN(const wire::Selection selection,
                   SelectLargest(context, unspare ? all : closable, batch, {unspare, steady}));
  return CloseCenters(context, selection);
}

// At a price, k was guessed as if fixed centers served no point. Where they do, too many others are
// open. Those that save less than the price close, half at a time, since each loss assumes that the
// others stay.
absl::Status CloseUnprofitable(Context& context) {
  for (int pass = 0; pass < kPrunePasses; ++pass) {
    RETURN_IF_ERROR(FindNearest(context, wire::LAYER_SUMMARY, /*length=*/2).status());
    ASSIGN_OR_RETURN(const Keys keys, MoveCenters(context, UsualRule(context), {.losses = true}));
    const int64_t unprofitable = keys.CountFrom(BinOf(-context.price));
    if (unprofitable == 0) break;
    context.k = Total(context.centers) - (unprofitable + 1) / 2;
    RETURN_IF_ERROR(Prune(context, context.k, /*steady=*/false).status());
  }
  return absl::OkStatus();
}

absl::Status PruneToK(Context& context) {
  ASSIGN_OR_RETURN(const double cost, Prune(context, context.k, /*steady=*/true));
  context.NoteCost(cost);
  context.rounds.EndSeeding();
  // Between groups that lie far apart, a fractional solution can cost far more than a whole one.
  if (cost < context.estimates[context.k]) context.NoteEstimate(cost);
  if (context.price > 0 && context.spec.fixed_centers) return CloseUnprofitable(context);
  return absl::OkStatus();
}

}  // namespace

Phase PrunePhase() {
  return {.name = "prune",
          .activity = "closing spare centers",
          .needs = {State::kSummary, State::kCenters},
          .leaves = {State::kCenters},
          .spends = {State::kLabels, State::kSizes},
          .run = PruneToK};
}

absl::StatusOr<double> Prune(Context& context, int64_t k, bool steady) {
  double cost = 0;
  for (int pass = 1; pass <= kPrunePasses; ++pass) {
    const int64_t excess = std::max<int64_t>(Total(context.centers) - k, 0);
    if (excess == 0 && !steady) break;
    const bool last = IsLastPrunePass(pass, excess, k, steady);
    ASSIGN_OR_RETURN(cost, FindNearest(context, wire::LAYER_SUMMARY, /*length=*/2));
    RETURN_IF_ERROR(CloseCheapest(context, last ? excess : (excess + 1) / 2, last, steady));
  }
  return cost;
}

}  // namespace shardmeans::tuned
