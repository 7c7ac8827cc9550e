// The phase `separate` (after alg:rounding-step1). The paper keeps a point if no cheaper one lies
// within a fixed multiple of its own fractional cost. Here that multiple is each point's key, so
// the largest keys are the points that would be kept longest as the multiple grows.
#include <algorithm>
#include <limits>
#include <tuple>

#include "worker/steps/tuned/state/graph.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

absl::Status RankByGap(Shard& shard, const wire::SeparatePhase::RankByGap& /*request*/,
                       wire::SeparatePhase::RankByGap::Reply& reply) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const Cells& cells = shard.Get<Cells>();
  const Graph& graph = shard.Get<Graph>();
  const Fractions& fractions = shard.Get<Fractions>();
  const Vec<double> costs = graph.Fetch(shard, fractions.costs);
  Keys& keys = shard.Make<Keys>(shard, wire::LAYER_SKETCH);
  ForEachCell(shard, [&](const Cell& cell) {
    const PointSet& set = graph.PointsOf(cell);
    Vec<Key> values(set.size(), kNoKey);
    for (int64_t i = 0; i < set.size(); ++i) {
      const double cost = fractions.costs[cell][i];
      const std::tuple rank(cost, cells.IdOf(i, cell.id));
      const std::span<const Edge> edges = graph.EdgesOf(cell, i);
      const auto cheaper = std::ranges::find_if(edges, [&](const Edge edge) {
        return std::tuple(costs[edge.place()], graph.IdAt(edge.place())) < rank;
      });
      const double gap = cheaper == edges.end() ? kInfinity : cheaper->cost();
      // Of equal points, only the first has a gap.
      if (gap > 0 && set.weight(i) > 0) values[i] = cost > 0 ? gap / cost : kInfinity;
    }
    keys.values[cell].Put(std::move(values));
  });
  ReportKeys(shard, *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

void AddSeparateSteps(Steps& steps) { steps.Add(RankByGap); }

}  // namespace shardmeans::tuned
