#include "server/plans/tuned/phases/fractional.h"

#include <algorithm>
#include <cmath>

namespace shardmeans::tuned {
namespace {

// A ladder is one round that tries prices in equal ratios. Each later one lies between two rungs of
// the last. More rungs or ladders bring the two mixed solutions closer together.
constexpr int kLadders = 2;
constexpr int kRungs = 24;

// The fractional solution opens points, which are farther from each other than from a free center,
// though hardly so on a line. The estimate counts its squared distances at these factors, which are
// measured and not proven.
constexpr double kDiscountAmongPoints = 0.9;
constexpr double kLeastDiscount = 0.74;
constexpr double kMoreOnALine = 0.2;  // It falls with the square of the dimensions.

double DiscountFor(const Context& context) {
  const double dimensions = context.facts.format.dimensions;
  return context.among_points() ? kDiscountAmongPoints
                                : kLeastDiscount + kMoreOnALine / (dimensions * dimensions);
}

std::vector<double> Ladder(PriceRange range) {
  std::vector<double> prices(kRungs);
  const double low = std::log2(range.low);
  const double high = std::log2(range.high);
  for (int i = 0; i < kRungs; ++i) prices[i] = std::exp2(low + (high - low) * i / (kRungs - 1));
  return prices;
}

absl::Status SolveFractionally(Context& context) {
  ASSIGN_OR_RETURN(const Fractional fractional, OpenFractionally(context, context.k));
  context.estimates[context.k] = fractional.estimate;
  context.NoteCost(fractional.cost);
  context.NoteEstimate(fractional.estimate);
  return absl::OkStatus();
}

}  // namespace

Phase FractionalPhase() {
  return {.name = "fractional",
          .activity = "estimating the cost",
          .needs = {State::kLists},
          .leaves = {State::kFractions},
          .run = SolveFractionally};
}

absl::StatusOr<std::vector<double>> TotalOpenings(Context& context,
                                                  const std::vector<double>& prices) {
  wire::FractionalPhase::TryPrices request;
  request.mutable_prices()->Add(prices.begin(), prices.end());
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable table(replies, &wire::FractionalPhase::TryPrices::Reply::openings);
  std::vector<double> totals(prices.size());
  for (int i = 0; i < totals.size(); ++i) totals[i] = table.Sum(i);
  return totals;
}

absl::StatusOr<Fractional> OpenFractionally(Context& context, int64_t k) {
  PriceRange range = context.prices;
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
  wire::FractionalPhase::OpenFractions request;
  request.set_low_price(range.low);
  request.set_high_price(range.high);
  request.set_low_share(low_share);
  request.set_discount(DiscountFor(context));
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable totals(replies, &wire::FractionalPhase::OpenFractions::Reply::totals);
  return Fractional{totals.Sum(0), totals.Sum(1), totals.Sum(2)};
}

}  // namespace shardmeans::tuned
