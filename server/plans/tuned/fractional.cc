#include "server/plans/tuned/fractional.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "server/plans/tuned/cells.h"
#include "server/plans/tuned/centers.h"

namespace shardmeans::tuned {
namespace {

constexpr int kLadders = 2;
constexpr int kRungs = 24;

// The fractional solution opens points, which are farther from each other than from a free center,
// though hardly so on a line. The estimate counts its squared distances at this factor, which is
// measured and not proven.
double DiscountFor(const Context& context) {
  const double dimensions = context.facts.format.dimensions;
  return context.among_points() ? 0.9 : 0.74 + 0.2 / (dimensions * dimensions);
}

std::vector<double> Ladder(PriceRange range) {
  std::vector<double> prices(kRungs);
  const double low = std::log2(range.low);
  const double high = std::log2(range.high);
  for (int i = 0; i < kRungs; ++i) prices[i] = std::exp2(low + (high - low) * i / (kRungs - 1));
  return prices;
}

}  // namespace

absl::StatusOr<PriceRange> ListNeighbors(Context& context, wire::Layer layer, int length,
                                         bool exact) {
  wire::Join join = JoinRequest(context, wire::Join::KIND_NEIGHBORS, layer, length);
  join.set_weightless_targets(exact);
  RETURN_IF_ERROR(RunJoin(context, join).status());
  if (exact && join.copies() < context.pivots) {
    RETURN_IF_ERROR(RunExactJoin(context, join).status());
  }
  wire::Subscribe subscribe;
  subscribe.set_layer(layer);
  RETURN_IF_ERROR(context.rounds.Run(subscribe).status());
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(wire::FetchWeights()));
  PriceRange range{std::numeric_limits<double>::infinity(), 0};
  for (const wire::FetchWeights::Reply& reply : replies) {
    range = {std::min(range.low, reply.lowest_price()),
             std::max(range.high, reply.highest_price())};
  }
  if (range.low > range.high) return PriceRange{1, 1};  // No two listed points differ.
  // An opening only tends to its limit as the price grows.
  return PriceRange{range.low, 64 * range.high};
}

absl::StatusOr<PriceRange> ListSketch(Context& context, int64_t k, int span) {
  context.rounds.EnterPhase("lists");
  const int64_t summary = context.size(wire::LAYER_SUMMARY);
  const int64_t wanted = context.sizing.SketchSize(k);
  RETURN_IF_ERROR(
      Summarize(context, wire::LAYER_SKETCH, 2 * summary < 3 * wanted ? summary : wanted).status());
  const int length =
      context.sizing.ListLength(context.size(wire::LAYER_SKETCH), (k + span - 1) / span);
  return ListNeighbors(context, wire::LAYER_SKETCH, length);
}

absl::StatusOr<std::vector<double>> TotalOpenings(Context& context,
                                                  const std::vector<double>& prices) {
  wire::TryPrices request;
  request.mutable_prices()->Add(prices.begin(), prices.end());
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable table(replies, &wire::TryPrices::Reply::openings);
  std::vector<double> totals(prices.size());
  for (int i = 0; i < totals.size(); ++i) totals[i] = table.Sum(i);
  return totals;
}

absl::StatusOr<Fractional> OpenFractionally(Context& context, PriceRange range, int64_t k) {
  const auto goal = static_cast<double>(k);
  double low_share = 0;
  for (int ladder = 0; ladder < kLadders; ++ladder) {
    const std::vector<double> prices = Ladder(range);
    ASSIGN_OR_RETURN(const std::vector<double> totals, TotalOpenings(context, prices));
    int high = 1;
    while (high + 1 < kRungs && totals[high] > goal) ++high;
    range = {prices[high - 1], prices[high]};
    const double apart = totals[high - 1] - totals[high];
    low_share = apart > 0 ? std::clamp((goal - totals[high]) / apart, 0.0, 1.0) : 0;
  }
  wire::OpenFractions request;
  request.set_low_price(range.low);
  request.set_high_price(range.high);
  request.set_low_share(low_share);
  request.set_discount(DiscountFor(context));
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable totals(replies, &wire::OpenFractions::Reply::totals);
  return Fractional{totals.Sum(0), totals.Sum(1), totals.Sum(2)};
}

absl::Status Separate(Context& context, int64_t count) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(wire::RankByGap()));
  ASSIGN_OR_RETURN(const wire::Selection selection,
                   SelectLargest(context, Keys(replies), count, {.steady = true}));
  return EditCenters(context, wire::EditCenters::EDIT_OPEN, wire::LAYER_SKETCH, selection);
}

absl::Status DropLists(Context& context) { return context.rounds.Run(wire::DropLists()).status(); }

}  // namespace shardmeans::tuned
