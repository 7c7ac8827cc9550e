#include <algorithm>

#include "server/plans/tuned/centers.h"
#include "server/plans/tuned/improve.h"

namespace shardmeans::tuned {
namespace {

// The last pass closes all that are left over, about k / 2^(kPasses - 1).
constexpr int kPrunePasses = 7;

// A pass closes only centers that are among this many times its batch of the cheapest.
constexpr double kCheapFactor = 1.5;

absl::Status CloseCheapest(Context& context, int64_t batch, bool last, bool steady) {
  ASSIGN_OR_RETURN(const Keys all,
                   MoveCenters(context, wire::LAYER_SUMMARY, UsualRule(context), {.losses = true}));
  Keys closable = all;
  if (batch > 1 || steady) {
    RETURN_IF_ERROR(context.rounds.Run(wire::NameHeirs()).status());
    ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(wire::SpareHeirs()));
    closable = Keys(replies);
  }
  if (!last) {
    const auto cheap = static_cast<int64_t>(kCheapFactor * static_cast<double>(batch));
    batch = std::min(batch, closable.CountFrom(all.CutAt(cheap).bin));
  }
  const bool unspare = closable.total() < batch;
  ASSIGN_OR_RETURN(const wire::Selection selection,
                   SelectLargest(context, unspare ? all : closable, batch, {unspare, steady}));
  return EditCenters(context, wire::EditCenters::EDIT_CLOSE, wire::LAYER_SUMMARY, selection);
}

}  // namespace

absl::StatusOr<double> Prune(Context& context, int64_t k, bool steady) {
  double cost = 0;
  const int passes = kPrunePasses;
  for (int pass = 1; pass <= passes; ++pass) {
    const int64_t excess = std::max<int64_t>(Total(context.centers) - k, 0);
    if (excess == 0 && !steady) break;
    const bool last = pass == passes || (!steady && excess <= k / 100);
    ASSIGN_OR_RETURN(cost, FindNearest(context, wire::LAYER_SUMMARY, 2));
    RETURN_IF_ERROR(CloseCheapest(context, last ? excess : (excess + 1) / 2, last, steady));
  }
  return cost;
}

}  // namespace shardmeans::tuned
