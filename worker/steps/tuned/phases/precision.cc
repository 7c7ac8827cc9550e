// The phase `precision`: each center's home bounds what its rounding to float32 costs.
#include <algorithm>
#include <tuple>

#include "common/random.h"
#include "common/rounding_loss.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using BoundLossStep = wire::PrecisionPhase::BoundLoss;

// Of the points that one cell has at one center.
struct GroupCost {
  uint32_t center;
  int32_t cell;
  double mass;
  double cost;
};

// Returns what each home hears of its centers in one slice.
PerCell<Vec<GroupCost>> HearGroupCosts(Shard& shard, int slice, int slices) {
  const Cells& cells = shard.Get<Cells>();
  const Objective& objective = shard.Get<Input>().objective;
  const Assignment& assignment = shard.Get<Assignment>();
  PerCell<Vec<GroupCost>> heard(cells);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto group = records.Read<GroupCost>();
    heard[cells.HomeOf(group.center)].push_back(group);
  });
  for (const Cell& cell : cells.own) {
    const Loan set = Borrow(shard, assignment.layer, cell, Coordinates::kNone);
    const auto assigned = assignment.cells[cell].Borrow();
    const Groups& groups = assigned->groups;
    for (size_t g = 0; g < groups.size(); ++g) {
      GroupCost group{groups.centers[g], cell.id, 0, 0};
      if (Mix(group.center) % slices != slice) continue;
      for (const uint32_t i : groups[g]) {
        if (set->weight(i) == 0) continue;
        group.mass += set->weight(i);
        group.cost += set->Cost(objective, i, assigned->first(i).squared);
      }
      exchange.Send(cells.OwnerOf(group.center), group);
    }
  }
  exchange.Finish();
  return heard;
}

// Sets the losses of those centers of a home that `heard` is about.
void BoundLosses(const Objective& objective, const Home& home, Vec<GroupCost>& heard,
                 Vec<double>& losses) {
  std::ranges::sort(heard, {},
                    [](const GroupCost& one) { return std::tuple(one.center, one.cell); });
  const RowFormat format = home.positions.format();
  for (auto group = heard.begin(); group != heard.end();) {
    GroupCost total = *group;
    while (++group != heard.end() && group->center == total.center) {
      total.mass += group->mass;
      total.cost += group->cost;
    }
    const int64_t index = home.IndexOf(total.center);
    double error = 0;
    for (int j = 0; j < format.dimensions; ++j) {
      error += SquaredRoundingError(format.Get(home.positions[index], j));
    }
    losses[index] = RoundingLoss(objective.power, total.mass, total.cost, error * objective.unit);
  }
}

absl::Status BoundLoss(Shard& shard, const BoundLossStep& request, BoundLossStep::Reply& reply) {
  const Objective& objective = shard.Get<Input>().objective;
  const Centers& centers = shard.Get<Centers>();
  PerCell<Vec<double>> losses(shard.Get<Cells>());
  for (int slice = 0; slice < request.slices(); ++slice) {
    PerCell<Vec<GroupCost>> heard = HearGroupCosts(shard, slice, request.slices());
    ForEachCell(shard, [&](const Cell& cell) {
      losses[cell].resize(centers[cell].centers.size(), 0);
      BoundLosses(objective, centers[cell], heard[cell], losses[cell]);
    });
  }
  // Only now, since the slices depend on the budget and the sum must not.
  ReportEachCell(shard, 1, *reply.mutable_losses(), [&](const Cell& cell, std::span<double> sum) {
    for (const double loss : losses[cell]) sum[0] += loss;
  });
  return absl::OkStatus();
}

}  // namespace

void AddPrecisionSteps(Steps& steps) { steps.Add(BoundLoss); }

}  // namespace shardmeans::tuned
