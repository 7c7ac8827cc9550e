// The phase `relocate` on a small summary: the centers go to one worker for a cycle, and come back.
#include <numeric>

#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/phases/relocate_cycle.h"
#include "worker/steps/tuned/rounds/homes.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using CycleGatheredStep = wire::RelocatePhase::CycleGathered;

// Followed by the row.
struct GatheredHead {
  int32_t cell;
  int32_t index;  // In the whole summary.
  double weight;
  double spread;
  int64_t row;
};

void GatherSummary(Shard& shard, const CycleGatheredStep& request) {
  const Cells& cells = shard.Get<Cells>();
  const size_t row_bytes = cells.format().bytes();
  Vec<int64_t> firsts(cells.count() + 1);
  std::partial_sum(request.sizes().begin(), request.sizes().end(), firsts.begin() + 1);
  const int64_t size = shard.rank() == kGatherer ? firsts.back() : 0;
  GatheredSummary& summary = shard.Make<GatheredSummary>();
  summary.set.points = HeldRows(cells.format(), size);
  summary.set.weights.resize(size);
  summary.set.spreads.resize(size);
  summary.set.rows.resize(size);
  summary.cells.resize(size);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<GatheredHead>();
    summary.set.points.Assign(head.index, records.Skip(row_bytes));
    summary.set.weights[head.index] = head.weight;
    summary.set.spreads[head.index] = head.spread;
    summary.set.rows[head.index] = head.row;
    summary.cells[head.index] = head.cell;
  });
  for (const Cell& cell : cells.own) {
    const PointSet& set = *shard.Get<Summary>().sets[cell];
    for (int64_t i = 0; i < set.size(); ++i) {
      const GatheredHead head{cell.id, static_cast<int32_t>(firsts[cell.id] + i), set.weight(i),
                              set.spread(i), set.row(i)};
      exchange.Send(kGatherer, head, {set.points[i], row_bytes});
    }
  }
  exchange.Finish();
}

absl::Status CycleGathered(Shard& shard, const CycleGatheredStep& request,
                           CycleGatheredStep::Reply& reply) {
  shard.Drop<Assignment>();
  if (shard.Find<GatheredSummary>() == nullptr) GatherSummary(shard, request);
  Home all = GatherCenters(shard, kGatherer);
  if (shard.rank() == kGatherer) {
    reply.set_cost(RunCycle(shard, shard.Get<GatheredSummary>(), request, all));
  }
  ScatterCenters(shard, all, *reply.mutable_totals());
  return absl::OkStatus();
}

}  // namespace

void AddRelocateSteps(Steps& steps) { steps.Add(CycleGathered); }

}  // namespace shardmeans::tuned
