// The steps that draw points by their cost, and that settle a selection's last bin.
#include "common/random.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

absl::Status CountKeys(Shard& shard, const wire::CountKeys& request,
                       wire::CountKeys::Reply& reply) {
  Keys& keys = shard.Get<Keys>();
  ReportEachCell(shard, 1, *reply.mutable_counts(), [&](const Cell& cell, std::span<double> count) {
    if (request.unspare()) Free(keys.spared[cell]);
    count[0] = static_cast<double>(CountInBin(keys, cell, request.bin()));
  });
  return absl::OkStatus();
}

absl::Status RankByCost(Shard& shard, const wire::RankByCost& request,
                        wire::RankByCost::Reply& reply) {
  const Input& input = shard.Get<Input>();
  const Assignment& assignment = shard.Get<Assignment>();
  Keys& keys = shard.Make<Keys>(shard, assignment.layer);
  ForEachCell(shard, [&](const Cell& cell) {
    const Random random = Random(input.seed, "open").Fork(request.draw()).Fork(cell.id);
    const Loan set = Borrow(shard, assignment.layer, cell, Coordinates::kNone);
    const auto assigned = assignment.cells[cell].Borrow();
    keys.values[cell].Put(KeysByCost(input.objective, *set, *assigned, random));
  });
  ReportKeys(shard, *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

void AddSelectionSteps(Steps& steps) {
  steps.Add(CountKeys);
  steps.Add(RankByCost);
}

}  // namespace shardmeans::tuned
