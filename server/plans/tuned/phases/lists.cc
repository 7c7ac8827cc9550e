#include "server/plans/tuned/phases/lists.h"

#include <algorithm>
#include <limits>

#include "server/plans/tuned/rounds/join.h"
#include "server/plans/tuned/rounds/shares.h"

namespace shardmeans::tuned {
namespace {

// An opening only tends to its limit as the price grows, so the range ends this many times beyond
// the price at which the last radius reaches the end of its list.
constexpr double kPriceHeadroom = 64;

absl::Status ListSketch(Context& context, int64_t k, int span) {
  const int64_t summary = context.size(wire::LAYER_SUMMARY);
  const int64_t wanted = context.sizing.SketchSize(k);
  wire::ListsPhase::MakeSketch request;
  *request.mutable_shares() =
      SharesOf(context, wire::LAYER_SUMMARY, summary < kSketchSlack * wanted ? summary : wanted);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  context.sizes(wire::LAYER_SKETCH) =
      CellTable(replies, &wire::ListsPhase::MakeSketch::Reply::totals).CountColumn(0);
  const int length =
      context.sizing.ListLength(context.size(wire::LAYER_SKETCH), (k + span - 1) / span);
  return ListNeighbors(context, wire::LAYER_SKETCH, length);
}

}  // namespace

Phase ListsPhase(std::optional<int64_t> k, int span) {
  return {
      .name = "lists",
      .activity = "finding neighbors",
      .needs = {State::kSummary},
      .leaves = {State::kLists},
      .spends = {State::kFractions, State::kLabels},
      .run = [=](Context& context) { return ListSketch(context, k.value_or(context.k), span); }};
}

absl::Status ListNeighbors(Context& context, wire::Layer layer, int length) {
  using Step = wire::ListsPhase;
  Rounds& rounds = context.rounds;
  Step::FindNeighbors find;
  find.set_layer(layer);
  *find.mutable_reach() = ReachOfPoints(context, layer, length);
  RETURN_IF_ERROR(rounds.Run(find).status());
  RETURN_IF_ERROR(rounds.Run(Step::Subscribe()).status());
  ASSIGN_OR_RETURN(const auto replies, rounds.Run(Step::FetchWeights()));
  PriceRange range{std::numeric_limits<double>::infinity(), 0};
  for (const Step::FetchWeights::Reply& reply : replies) {
    range = {std::min(range.low, reply.lowest_price()),
             std::max(range.high, reply.highest_price())};
  }
  const bool all_equal = range.low > range.high;  // Then any price will do.
  context.prices =
      all_equal ? PriceRange{1, 1} : PriceRange{range.low, kPriceHeadroom * range.high};
  return absl::OkStatus();
}

}  // namespace shardmeans::tuned
