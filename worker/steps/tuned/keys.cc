#include "worker/steps/tuned/keys.h"

#include <algorithm>
#include <cmath>

#include "common/random.h"
#include "worker/steps/tuned/groups.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

bool Counts(const Cell& cell, size_t i) {
  return !std::isnan(cell.keys[i]) && (cell.spared.empty() || cell.spared[i] == 0);
}

absl::Status CountKeys(Shard& shard, const wire::CountKeys& request,
                       wire::CountKeys::Reply& reply) {
  ReportEachCell(shard, 1, *reply.mutable_counts(), [&](Cell& cell, std::span<double> count) {
    if (request.unspare()) Free(cell.spared);
    for (size_t i = 0; i < cell.keys.size(); ++i) {
      if (Counts(cell, i) && BinOf(cell.keys[i]) == request.bin()) ++count[0];
    }
  });
  return absl::OkStatus();
}

// The largest of cost / Exp(1) are a sample in proportion to cost, without replacement.
absl::Status RankByCost(Shard& shard, const wire::RankByCost& request,
                        wire::RankByCost::Reply& reply) {
  const Input& input = shard.State<Input>();
  ForEachCell(shard, [&](Cell& cell) {
    const Random random = Random(input.seed, "open").Fork(request.draw()).Fork(cell.id);
    const PointSet& set = cell.layer(request.layer());
    cell.keys.assign(set.size(), kNoKey);
    for (int64_t i = 0; i < set.size(); ++i) {
      const double gain =
          set.Cost(input.objective, i, set.first(i).squared) - set.Cost(input.objective, i, 0);
      if (gain > 0) cell.keys[i] = gain / random.Exponential(i);
    }
  });
  ReportKeys(shard.State<State>(), *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

void ReportKeys(const State& state, wire::KeyHistogram& histogram, int bits) {
  IdTable bins;
  auto& counts = *histogram.mutable_counts();
  for (const Cell& cell : state.cells) {
    for (size_t i = 0; i < cell.keys.size(); ++i) {
      if (!Counts(cell, i)) continue;
      const auto place = static_cast<int>(bins.Add(BinOf(cell.keys[i], bits)));
      if (place == counts.size()) counts.Add(0);
      ++counts[place];
    }
  }
  histogram.mutable_bins()->Add(bins.ids().begin(), bins.ids().end());
}

Vec<uint32_t> TakeSelected(Cell& cell, const wire::Selection& selection) {
  Vec<uint32_t> selected;
  for (uint32_t i = 0; i < cell.keys.size(); ++i) {
    const bool counts = Counts(cell, i);
    if (counts && BinOf(cell.keys[i]) > selection.bin()) selected.push_back(i);
    if (!counts || BinOf(cell.keys[i]) != selection.bin()) cell.keys[i] = kNoKey;
  }
  const int64_t quota =
      selection.quotas().empty() ? std::ssize(cell.keys) : selection.quotas(cell.id);
  for (const uint32_t i : LargestKeys(cell.keys, quota)) selected.push_back(i);
  std::ranges::sort(selected);
  Free(cell.keys);
  Free(cell.spared);
  return selected;
}

void AddKeySteps(Steps& steps) {
  steps.Add(CountKeys);
  steps.Add(RankByCost);
}

}  // namespace shardmeans::tuned
