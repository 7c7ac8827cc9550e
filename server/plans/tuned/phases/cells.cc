#include "server/plans/tuned/phases/cells.h"

#include "server/plans/tuned/footprint.h"
#include "server/plans/tuned/memory_need.h"
#include "server/plans/tuned/phases/cells_placement.h"
#include "server/plans/tuned/rounds/shares.h"

namespace shardmeans::tuned {
namespace {

using CountPoints = wire::CellsPhase::CountPoints;
using Shuffle = wire::CellsPhase::Shuffle;

// For placing cells by their work: over a job, a summary point meets about this many centers for
// each one that is at home in a cell, in some ten joins of sixteen copies.
constexpr double kMeetingsPerCenter = 160;

// Each pivot with points gets a cell, or several of equal size if one would be too large.
void CutCells(Context& context, const std::vector<CountPoints::Reply>& counted, Shuffle& shuffle) {
  for (int pivot = 0; pivot < context.pivots; ++pivot) {
    int64_t size = 0;
    double cost = 0;
    for (const CountPoints::Reply& reply : counted) {
      size += reply.sizes(pivot);
      cost += reply.costs(pivot);
    }
    const int64_t parts = (size + context.sizing.cell_points - 1) / context.sizing.cell_points;
    for (int64_t part = 0; part < parts; ++part) {
      shuffle.add_pivots(pivot);
      shuffle.add_sizes((size + part) / parts);
      context.cell_costs.push_back(cost / static_cast<double>(parts));
    }
  }
  while (shuffle.sizes_size() < context.sizing.least_cells) {
    shuffle.add_pivots(0);
    shuffle.add_sizes(0);
    context.cell_costs.push_back(0);
  }
  context.sizes(wire::LAYER_POINTS).assign(shuffle.sizes().begin(), shuffle.sizes().end());
  context.centers.assign(shuffle.sizes_size(), 0);
}

std::vector<CellBurden> BurdensOf(Context& context, const Shuffle& shuffle) {
  const Sizing& sizing = context.sizing;
  Footprint each = FootprintOf(context.spec, sizing, context.rounds.workers());
  const Counts& sizes = context.sizes(wire::LAYER_POINTS);
  // At a price, the summary may grow until it is the points.
  const Counts shares = context.price > 0 ? sizes
                                          : DivideShares(context.cell_costs, sizes, sizing.summary,
                                                         sizing.LargestShare(sizing.summary),
                                                         context.spec.problem.power());
  if (context.spills) {
    // The points fill the disks and the summary the memory, so both must be spread.
    const auto part_of = [](int64_t all) {
      return 1.0 / static_cast<double>(std::max<int64_t>(all, 1));
    };
    each = {.point = part_of(Total(sizes)),
            .summary_point = sizing.summary > 0 ? part_of(Total(shares)) : 0,
            .cell = sizing.summary > 0 ? 0 : part_of(std::ssize(sizes))};
  }
  // Work is counted in distances. A point meets its cell's share about twice while the summary is
  // made, and then its tile's shortlist in each pass, at twice the price of a distance in a block.
  const double per_point = sizing.effort.shortlist * sizing.effort.least_passes * 2;
  const double per_summary_point =
      kMeetingsPerCenter * static_cast<double>(sizing.centers) / sizing.pivots;
  std::vector<CellBurden> burdens;
  for (int cell = 0; cell < sizes.size(); ++cell) {
    const auto size = static_cast<double>(sizes[cell]);
    const auto share = static_cast<double>(shares[cell]);
    burdens.push_back(
        {shuffle.pivots(cell), size * each.point + share * each.summary_point + each.cell,
         size * (per_point + (share < size ? 2 * share : 0)) + share * per_summary_point});
  }
  return burdens;
}

absl::Status MakeCells(Context& context) {
  Rounds& rounds = context.rounds;
  ASSIGN_OR_RETURN(const Rows pivots, FindPivots(context));
  context.pivots = pivots.count();
  CountPoints count;
  const wire::CellsPhase::Holding holding = HoldingOf(context.spec, rounds);
  context.spills = holding.spills();
  count.set_spills(context.spills);
  count.set_pivots(std::string(pivots.view().bytes()));
  ASSIGN_OR_RETURN(const auto counted, rounds.Run(count));

  Shuffle shuffle;
  *shuffle.mutable_holding() = holding;
  shuffle.set_by_number(std::ranges::all_of(counted, &CountPoints::Reply::cached));
  CutCells(context, counted, shuffle);
  const std::vector<int> owners =
      PlaceCells(pivots.view(), BurdensOf(context, shuffle), rounds.workers());
  shuffle.mutable_owners()->Add(owners.begin(), owners.end());
  shuffle.mutable_earlier()->Resize(static_cast<int>(pivots.count()), 0);
  std::vector<Shuffle> shuffles;
  for (const CountPoints::Reply& reply : counted) {
    shuffles.push_back(shuffle);
    for (int p = 0; p < pivots.count(); ++p) {
      shuffle.set_earlier(p, shuffle.earlier(p) + reply.sizes(p));
    }
  }
  ASSIGN_OR_RETURN(const auto shuffled, rounds.RunEach(shuffles));
  // The costs so far were added up in any order. These are the same on any pool.
  const CellTable costs(shuffled, &Shuffle::Reply::costs);
  context.cell_costs = costs.Column(0);
  context.NoteCost(costs.Sum(0));
  return absl::OkStatus();
}

}  // namespace

Phase CellsPhase() {
  return {.name = "cells",
          .activity = "grouping nearby points",
          .leaves = {State::kCells},
          .run = MakeCells};
}

}  // namespace shardmeans::tuned
