// The phase `summary`: each cell stands in for its points with a few weighted ones.
#include "worker/steps/tuned/rounds/stand_ins.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/state/point_store.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

absl::Status Summarize(Shard& shard, const wire::SummaryPhase::Summarize& request,
                       wire::SummaryPhase::Summarize::Reply& reply) {
  shard.Drop<Assignment>();
  PointStore& store = shard.Get<PointStore>();
  Summary& summary = shard.Make<Summary>(shard.Get<Cells>());
  ReportEachCell(shard, kStandInTotals, *reply.mutable_totals(),
                 [&](const Cell& cell, std::span<double> totals) {
                   // A cell whose share is all its points keeps the loan as its summary.
                   const bool whole = request.shares().shares(cell.id) >= cell.size;
                   StandIns made = MakeStandIns(
                       shard, cell, wire::LAYER_SUMMARY,
                       store.Borrow(cell, whole ? Coordinates::kLasting : Coordinates::kWide),
                       request.shares(), totals);
                   summary.sets[cell] = std::move(made.set);
                   if (whole) return;
                   // Each group becomes a tile.
                   summary.tile_ends[cell] = std::move(made.groups.ends);
                   store.Reorder(cell, std::move(made.groups.members));
                 });
  store.EndWideLoans();
  return absl::OkStatus();
}

}  // namespace

void AddSummarySteps(Steps& steps) { steps.Add(Summarize); }

}  // namespace shardmeans::tuned
