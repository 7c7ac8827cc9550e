#include "server/plans/tuned/cells.h"

#include <algorithm>
#include <cmath>

#include "server/plans/tuned/placement.h"

namespace shardmeans::tuned {
namespace {

// Each pivot with points gets a cell, or several of equal size if one would be too large.
void CutCells(Context& context, const std::vector<wire::CountPoints::Reply>& counted,
              wire::RoutePoints& route) {
  for (int pivot = 0; pivot < context.pivots; ++pivot) {
    int64_t size = 0;
    double cost = 0;
    for (const wire::CountPoints::Reply& reply : counted) {
      size += reply.sizes(pivot);
      cost += reply.costs(pivot);
    }
    const int64_t parts = (size + context.sizing.cell_points - 1) / context.sizing.cell_points;
    for (int64_t part = 0; part < parts; ++part) {
      route.add_pivots(pivot);
      route.add_sizes((size + part) / parts);
      context.cell_costs.push_back(cost / static_cast<double>(parts));
    }
  }
  while (route.sizes_size() < context.sizing.least_cells) {
    route.add_pivots(0);
    route.add_sizes(0);
    context.cell_costs.push_back(0);
  }
  context.layer_sizes.fill(Counts(route.sizes().begin(), route.sizes().end()));
  context.centers.assign(route.sizes_size(), 0);
}

std::vector<CellLoad> LoadsOf(Context& context, const wire::RoutePoints& route) {
  const Sizing& sizing = context.sizing;
  const Footprint each = FootprintOf(context.spec, sizing, context.rounds.workers());
  const Counts& sizes = context.sizes(wire::LAYER_POINTS);
  const Counts shares =
      context.spec.problem.task() == v1::TASK_LOCATE
          ? sizes
          : DivideShares(context.cell_costs, sizes, sizing.summary,
                         sizing.LargestShare(sizing.summary), context.spec.problem.power());
  // In distances: a point meets its cell's share and its tile's candidates, and a summary point
  // meets some ten halos.
  const double per_point = sizing.effort.candidates * sizing.effort.least_passes * 2;
  const double per_summary_point = 160.0 * static_cast<double>(sizing.centers) / sizing.pivots;
  std::vector<CellLoad> loads;
  for (int cell = 0; cell < sizes.size(); ++cell) {
    const auto size = static_cast<double>(sizes[cell]);
    const auto share = static_cast<double>(shares[cell]);
    loads.push_back(
        {route.pivots(cell), size * each.point + share * each.summary_point + each.cell,
         size * (per_point + (share < size ? 2 * share : 0)) + share * per_summary_point});
  }
  return loads;
}

}  // namespace

absl::Status MakeCells(Context& context) {
  Rounds& rounds = context.rounds;
  rounds.EnterPhase("cells");
  ASSIGN_OR_RETURN(const Rows pivots, FindPivots(context));
  context.pivots = pivots.count();
  wire::CountPoints count;
  count.set_pivots(std::string(pivots.view().bytes()));
  ASSIGN_OR_RETURN(const auto counted, rounds.Run(count));

  wire::RoutePoints route;
  CutCells(context, counted, route);
  const std::vector<int> owners =
      PlaceCells(pivots.view(), LoadsOf(context, route), rounds.workers());
  route.mutable_owners()->Add(owners.begin(), owners.end());
  route.mutable_earlier()->Resize(static_cast<int>(pivots.count()), 0);
  std::vector<wire::RoutePoints> routes;
  for (const wire::CountPoints::Reply& reply : counted) {
    routes.push_back(route);
    for (int p = 0; p < pivots.count(); ++p)
      route.set_earlier(p, route.earlier(p) + reply.sizes(p));
  }
  ASSIGN_OR_RETURN(const auto routed, rounds.RunEach(routes));
  const CellTable totals(routed, &wire::RoutePoints::Reply::totals);
  context.cell_costs = totals.Column(0);
  context.NoteCost(totals.Sum(0));
  return absl::OkStatus();
}

Counts DivideShares(const std::vector<double>& costs, const Counts& sizes, int64_t total,
                    int64_t largest, double power) {
  const int64_t all = Total(sizes);
  if (total >= all) return sizes;
  // The best division for smooth data of this intrinsic dimension.
  constexpr double kDimensions = 8;
  const double by_cost = kDimensions / (kDimensions + power);
  std::vector<double> log_claims;
  for (size_t cell = 0; cell < sizes.size(); ++cell) {
    log_claims.push_back(by_cost * std::log2(costs[cell]) + (1 - by_cost) * std::log2(sizes[cell]));
  }
  Counts shares(sizes.size());
  const auto divide = [&](double log_factor) {
    for (size_t cell = 0; cell < sizes.size(); ++cell) {
      // However much an outlier claims, the others keep half of their part by size.
      const double least = costs[cell] > 0 ? 0.5 * sizes[cell] * total / all : 0;
      const double share = std::max({std::exp2(log_claims[cell] + log_factor), least, 1.0});
      shares[cell] = std::llround(std::min<double>(share, std::min(sizes[cell], largest)));
    }
    return Total(shares);
  };
  double low = -1100;
  double high = 1100;
  for (int step = 0; step < 32; ++step) {
    const double middle = (low + high) / 2;
    (divide(middle) > total ? high : low) = middle;
  }
  divide(low);
  return shares;
}

absl::StatusOr<double> Summarize(Context& context, wire::Layer layer, int64_t size) {
  const Counts shares =
      DivideShares(context.cell_costs, context.sizes(static_cast<wire::Layer>(layer - 1)), size,
                   context.sizing.LargestShare(size), context.spec.problem.power());
  wire::Summarize request;
  request.set_layer(layer);
  request.mutable_shares()->Add(shares.begin(), shares.end());
  request.set_passes(context.sizing.effort.summary_passes);
  request.set_sample_factor(context.sizing.effort.summary_sample);
  request.set_among_points(context.among_points());
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(request));
  const CellTable totals(replies, &wire::Summarize::Reply::totals);
  context.sizes(wire::LAYER_SKETCH) = context.sizes(layer) = totals.CountColumn(0);
  return totals.Sum(1);
}

}  // namespace shardmeans::tuned
