// Steps 3 to 5: the fractional solution on the lists (alg:robust-MP with beta = 1, alg:kzC,
// alg:value), and the ranking that thins it to well separated points (after alg:rounding-step1).
#include <algorithm>
#include <cmath>
#include <mutex>
#include <tuple>

#include "worker/steps/radius.h"
#include "worker/steps/tuned/keys.h"
#include "worker/steps/tuned/neighbors.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Calls visit(i, shells) for each of a cell's points that has weight, with the masses by place.
template <typename Visit>
void ForEachList(const Cell& cell, const PointSet& set, int length, std::span<const double> masses,
                 Visit visit) {
  Vec<CostShell> shells(length);
  for (int64_t i = 0; i < set.size(); ++i) {
    const std::span<const PackedNeighbor> list = Neighbors::ListOf(cell, i, length);
    if (set.weight(i) == 0 || list.empty()) continue;
    for (size_t j = 0; j < list.size(); ++j) shells[j] = {list[j].squared(), masses[list[j].id()]};
    visit(i, std::span<const CostShell>(shells).first(list.size()));
  }
}

// A list can be so full of other copies of a point that the point itself is not in it.
double OpeningOf(double weight, double radius, double price) {
  return std::min(1.0, weight * (radius / price));
}

absl::Status Subscribe(Shard& shard, const wire::Subscribe& request,
                       wire::Subscribe::Reply& /*reply*/) {
  shard.State<Neighbors>().Subscribe(shard, request.layer());
  return absl::OkStatus();
}

absl::Status FetchWeights(Shard& shard, const wire::FetchWeights& /*request*/,
                          wire::FetchWeights::Reply& reply) {
  const State& state = shard.State<State>();
  const Neighbors& neighbors = shard.State<Neighbors>();
  Fractions& fractions = shard.State<Fractions>();
  PerPoint<double> weights = neighbors.MakePerPoint<double>(state);
  for (size_t c = 0; c < weights.size(); ++c) {
    const PointSet& set = state.cells[c].layer(neighbors.layer());
    for (int64_t i = 0; i < set.size(); ++i) weights[c][i] = set.weight(i);
  }
  fractions.weights = neighbors.Fetch(shard, weights);

  std::mutex mutex;
  reply.set_lowest_price(kInfinity);
  ForEachCell(shard, [&](Cell& cell) {
    const PointSet& set = cell.layer(neighbors.layer());
    double lowest = kInfinity;
    double highest = 0;
    ForEachList(cell, set, state.list_length, fractions.weights, [&](int64_t i, auto shells) {
      double mass = 0;
      for (const CostShell& shell : shells) {
        mass += shell.mass;
        const double price = set.weight(i) * shell.cost;
        if (price > 0) lowest = std::min(lowest, price);
      }
      highest = std::max(highest, mass * shells.back().cost);
    });
    const std::lock_guard lock(mutex);
    reply.set_lowest_price(std::min(reply.lowest_price(), lowest));
    reply.set_highest_price(std::max(reply.highest_price(), highest));
  });
  return absl::OkStatus();
}

absl::Status TryPrices(Shard& shard, const wire::TryPrices& request,
                       wire::TryPrices::Reply& reply) {
  const int length = shard.State<State>().list_length;
  const wire::Layer layer = shard.State<Neighbors>().layer();
  const Fractions& fractions = shard.State<Fractions>();
  const std::span<const double> prices(request.prices().data(), request.prices_size());
  ReportEachCell(shard, request.prices_size(), *reply.mutable_openings(),
                 [&](Cell& cell, std::span<double> openings) {
                   const PointSet& set = cell.layer(layer);
                   Vec<double> radii(prices.size());
                   ForEachList(cell, set, length, fractions.weights, [&](int64_t i, auto shells) {
                     Radii(shells, prices, radii);
                     for (size_t p = 0; p < prices.size(); ++p) {
                       openings[p] += OpeningOf(set.weight(i), radii[p], prices[p]);
                     }
                   });
                 });
  return absl::OkStatus();
}

// Sets the radii, and returns each point's opening.
PerPoint<double> MixOpenings(Shard& shard, const wire::OpenFractions& request) {
  const State& state = shard.State<State>();
  const Neighbors& neighbors = shard.State<Neighbors>();
  Fractions& fractions = shard.State<Fractions>();
  PerPoint<double> openings = neighbors.MakePerPoint<double>(state);
  fractions.radii = neighbors.MakePerPoint<double>(state);
  const double prices[] = {request.low_price(), request.high_price()};
  const double shares[] = {request.low_share(), 1 - request.low_share()};
  ForEachCell(shard, [&](Cell& cell) {
    const PointSet& set = cell.layer(neighbors.layer());
    const int c = state.local[cell.id];
    ForEachList(cell, set, state.list_length, fractions.weights, [&](int64_t i, auto shells) {
      double radii[2];
      Radii(shells, prices, radii);
      for (int p = 0; p < 2; ++p) {
        openings[c][i] += shares[p] * OpeningOf(set.weight(i), radii[p], prices[p]);
        fractions.radii[c][i] += shares[p] * std::min(radii[p], prices[p] / set.weight(i));
      }
    });
  });
  return openings;
}

absl::Status OpenFractions(Shard& shard, const wire::OpenFractions& request,
                           wire::OpenFractions::Reply& reply) {
  const State& state = shard.State<State>();
  const Objective objective = shard.State<Input>().objective;
  const Neighbors& neighbors = shard.State<Neighbors>();
  Fractions& fractions = shard.State<Fractions>();
  const Vec<double> openings = neighbors.Fetch(shard, MixOpenings(shard, request));
  fractions.costs = neighbors.MakePerPoint<double>(state);
  ReportEachCell(shard, 3, *reply.mutable_totals(), [&](Cell& cell, std::span<double> totals) {
    const PointSet& set = cell.layer(neighbors.layer());
    const int c = state.local[cell.id];
    ForEachList(cell, set, state.list_length, openings, [&](int64_t i, auto shells) {
      fractions.costs[c][i] = UnitCost(shells);
      const double squared = objective.Squared(fractions.costs[c][i]);
      totals[0] += set.Cost(objective, i, squared);
      totals[1] += set.Cost(objective, i, request.discount() * squared);
      totals[2] += set.weight(i) * fractions.radii[c][i];
    });
  });
  return absl::OkStatus();
}

absl::Status RankByGap(Shard& shard, const wire::RankByGap& /*request*/,
                       wire::RankByGap::Reply& reply) {
  const State& state = shard.State<State>();
  const Neighbors& neighbors = shard.State<Neighbors>();
  const Fractions& fractions = shard.State<Fractions>();
  const Vec<double> costs = neighbors.Fetch(shard, fractions.costs);
  ForEachCell(shard, [&](Cell& cell) {
    const PointSet& set = cell.layer(neighbors.layer());
    cell.keys.assign(set.size(), kNoKey);
    Free(cell.spared);
    for (int64_t i = 0; i < set.size(); ++i) {
      const double cost = fractions.costs[state.local[cell.id]][i];
      const std::tuple rank(cost, state.IdOf(i, cell.id));
      const auto list = Neighbors::ListOf(cell, i, state.list_length);
      const auto cheaper = std::ranges::find_if(list, [&](const PackedNeighbor& entry) {
        return std::tuple(costs[entry.id()], neighbors.IdAt(entry.id())) < rank;
      });
      const double gap = cheaper == list.end() ? kInfinity : cheaper->squared();
      if (gap > 0 && set.weight(i) > 0) cell.keys[i] = cost > 0 ? gap / cost : kInfinity;
    }
  });
  ReportKeys(state, *reply.mutable_keys());
  return absl::OkStatus();
}

absl::Status DropLists(Shard& shard, const wire::DropLists& /*request*/,
                       wire::DropLists::Reply& /*reply*/) {
  shard.Drop<Neighbors>();
  shard.Drop<Fractions>();
  for (Cell& cell : shard.State<State>().cells) Free(cell.lists);
  return absl::OkStatus();
}

}  // namespace

void AddFractionalSteps(Steps& steps) {
  steps.Add(Subscribe);
  steps.Add(FetchWeights);
  steps.Add(TryPrices);
  steps.Add(OpenFractions);
  steps.Add(RankByGap);
  steps.Add(DropLists);
}

}  // namespace shardmeans::tuned
