// The phase `fractional`: alg:robust-MP with beta = 1, alg:kzC and alg:value, on the lists. At a
// price, a point's radius is how far it must reach for the weight within to pay that price, and it
// is opened by its own part of the payment.
#include <algorithm>

#include "worker/steps/radius.h"
#include "worker/steps/tuned/state/graph.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using TryPricesStep = wire::FractionalPhase::TryPrices;
using OpenFractionsStep = wire::FractionalPhase::OpenFractions;

// Calls visit(i, shells) for each of a cell's points that has weight, with the masses by place.
template <typename Visit>
void ForEachList(const Graph& graph, const Cell& cell, std::span<const double> masses,
                 Visit visit) {
  const PointSet& set = graph.PointsOf(cell);
  Vec<CostShell> shells(graph.length());
  for (int64_t i = 0; i < set.size(); ++i) {
    const std::span<const Edge> edges = graph.EdgesOf(cell, i);
    if (set.weight(i) == 0 || edges.empty()) continue;
    for (size_t j = 0; j < edges.size(); ++j)
      shells[j] = {edges[j].cost(), masses[edges[j].place()]};
    visit(i, std::span<const CostShell>(shells).first(edges.size()));
  }
}

// The limit of 1 matters where a list is so full of other copies of a point that the point itself
// is not in it.
double OpeningOf(double weight, double radius, double price) {
  return std::min(1.0, weight * (radius / price));
}

absl::Status TryPrices(Shard& shard, const TryPricesStep& request, TryPricesStep::Reply& reply) {
  const Graph& graph = shard.Get<Graph>();
  const std::span<const double> prices(request.prices().data(), request.prices_size());
  const auto add_openings = [&](const Cell& cell, std::span<double> openings) {
    const PointSet& set = graph.PointsOf(cell);
    Vec<double> radii(prices.size());
    ForEachList(graph, cell, graph.weights(), [&](int64_t i, auto shells) {
      Radii(shells, prices, radii);
      for (size_t p = 0; p < prices.size(); ++p)
        openings[p] += OpeningOf(set.weight(i), radii[p], prices[p]);
    });
  };
  ReportEachCell(shard, request.prices_size(), *reply.mutable_openings(), add_openings);
  return absl::OkStatus();
}

// Adds the mixed radii to `mixed_radii`, and returns each point's opening.
PerPoint<double> MixOpenings(Shard& shard, const OpenFractionsStep& request,
                             PerPoint<double>& mixed_radii) {
  const Graph& graph = shard.Get<Graph>();
  PerPoint<double> openings = graph.MakePerPoint<double>();
  const double prices[] = {request.low_price(), request.high_price()};
  const double shares[] = {request.low_share(), 1 - request.low_share()};
  ForEachCell(shard, [&](const Cell& cell) {
    const PointSet& set = graph.PointsOf(cell);
    ForEachList(graph, cell, graph.weights(), [&](int64_t i, auto shells) {
      double radii[2];
      Radii(shells, prices, radii);
      for (int p = 0; p < 2; ++p) {
        openings[cell][i] += shares[p] * OpeningOf(set.weight(i), radii[p], prices[p]);
        mixed_radii[cell][i] += shares[p] * std::min(radii[p], prices[p] / set.weight(i));
      }
    });
  });
  return openings;
}

absl::Status OpenFractions(Shard& shard, const OpenFractionsStep& request,
                           OpenFractionsStep::Reply& reply) {
  const Objective objective = shard.Get<Input>().objective;
  const Graph& graph = shard.Get<Graph>();
  Fractions& fractions = shard.Make<Fractions>();
  fractions.radii = graph.MakePerPoint<double>();
  const Vec<double> openings = graph.Fetch(shard, MixOpenings(shard, request, fractions.radii));
  fractions.costs = graph.MakePerPoint<double>();
  ReportEachCell(shard, 3, *reply.mutable_totals(),
                 [&](const Cell& cell, std::span<double> totals) {
                   const PointSet& set = graph.PointsOf(cell);
                   ForEachList(graph, cell, openings, [&](int64_t i, auto shells) {
                     fractions.costs[cell][i] = UnitCost(shells);
                     const double squared = objective.Squared(fractions.costs[cell][i]);
                     totals[0] += set.Cost(objective, i, squared);
                     totals[1] += set.Cost(objective, i, request.discount() * squared);
                     totals[2] += set.weight(i) * fractions.radii[cell][i];
                   });
                 });
  return absl::OkStatus();
}

}  // namespace

void AddFractionalSteps(Steps& steps) {
  steps.Add(TryPrices);
  steps.Add(OpenFractions);
}

}  // namespace shardmeans::tuned
