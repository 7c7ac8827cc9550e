// Step 2: each cell stands in for its points with a few weighted ones.
#include <algorithm>
#include <numeric>
#include <utility>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/local_means.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

const char* NearestMember(RowFormat format, std::span<const WeightedRow> members, const char* to) {
  Neighbor best;
  for (uint32_t i = 0; i < members.size(); ++i) {
    best = std::min(best, Neighbor{SquaredDistance(format, members[i].row, to), i});
  }
  return members[best.id].row;
}

// One point for each group. A group without weight is stood for by its first member.
PointSet StandIns(const PointSet& set, const Groups& groups, bool among_points) {
  const RowFormat format = set.points.format();
  const int64_t count = std::ssize(groups.centers);
  PointSet summary{Rows(format, count), Vec<double>(count), Vec<double>(count)};
  Vec<WeightedRow> members;
  for (int64_t g = 0; g < count; ++g) {
    members.clear();
    for (const uint32_t i : groups[g]) {
      if (set.weight(i) > 0) members.push_back({set.points[i], set.weight(i)});
      summary.weights[g] += set.weight(i);
    }
    if (members.empty()) {
      summary.points.Assign(g, set.points[groups[g].front()]);
      continue;
    }
    WeightedMean(format, members, summary.points[g]);
    if (among_points) summary.points.Assign(g, NearestMember(format, members, summary.points[g]));
    for (const uint32_t i : groups[g]) {
      const double squared = SquaredDistance(format, set.points[i], summary.points[g]);
      summary.spreads[g] += set.weight(i) / summary.weights[g] * (squared + set.spread(i));
    }
  }
  return summary;
}

// Moves the point at order[i] to place i, in place.
void Reorder(Cell& cell, Vec<uint32_t> order) {
  PointSet& set = cell.layer(wire::LAYER_POINTS);
  Rows held(set.points.format(), 1);
  for (uint32_t start = 0; start < order.size(); ++start) {
    if (order[start] == start) continue;
    held.Assign(0, set.points[start]);
    uint32_t place = start;
    while (order[place] != start) {
      const uint32_t from = std::exchange(order[place], place);
      set.points.Assign(place, set.points[from]);
      std::swap(cell.rows[place], cell.rows[from]);
      if (!set.weights.empty()) std::swap(set.weights[place], set.weights[from]);
      place = from;
    }
    set.points.Assign(place, held[0]);
    order[place] = place;
  }
}

absl::Status Summarize(Shard& shard, const wire::Summarize& request,
                       wire::Summarize::Reply& reply) {
  const Input& input = shard.State<Input>();
  const State& state = shard.State<State>();
  const int level = request.layer() - wire::LAYER_POINTS;
  ReportEachCell(shard, 2, *reply.mutable_totals(), [&](Cell& cell, std::span<double> totals) {
    const std::shared_ptr<PointSet> source = cell.layers[level - 1];
    std::fill(cell.layers.begin() + level, cell.layers.end(), source);
    if (request.layer() == wire::LAYER_SUMMARY) Free(cell.tile_ends);
    if (const int64_t share = request.shares(cell.id); share < source->size()) {
      const char* origin = state.pivots[cell.pivot];
      const Random random = Random(input.seed, "summary").Fork(level).Fork(cell.id);
      Groups groups = DivideLocally(shard, *source, origin,
                                    {share, request.passes(), request.sample_factor()}, random);
      std::fill(cell.layers.begin() + level, cell.layers.end(),
                std::make_shared<PointSet>(StandIns(*source, groups, request.among_points())));
      if (request.layer() == wire::LAYER_SUMMARY) {
        cell.tile_ends = std::move(groups.ends);
        Reorder(cell, std::move(groups.members));
      }
    }
    Free(source->nearest);
    const PointSet& summary = *cell.layers[level];
    totals[0] = static_cast<double>(summary.size());
    for (int64_t i = 0; i < summary.size(); ++i) totals[1] += summary.Cost(input.objective, i, 0);
  });
  return absl::OkStatus();
}

}  // namespace

void AddSummarySteps(Steps& steps) { steps.Add(Summarize); }

}  // namespace shardmeans::tuned
