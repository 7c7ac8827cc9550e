#include "worker/steps/tuned/rounds/stand_ins.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "worker/kernels/arithmetic.h"
#include "worker/kernels/packing.h"
#include "worker/runtime/ranges.h"
#include "worker/steps/tuned/rounds/local_means.h"

namespace shardmeans::tuned {
namespace {

// Of those that have weight.
uint32_t NearestMember(const PointSet& set, std::span<const uint32_t> members, const char* to) {
  Neighbor best;
  for (const uint32_t i : members) {
    if (set.weight(i) == 0) continue;
    best = std::min(best, Neighbor{SquaredDistance(set.points.format(), set.points[i], to), i});
  }
  return best.id;
}

// The weight of a set, and the weighted sum of the roots of its spreads.
std::pair<double, double> WeighSpreads(const PointSet& set) {
  double mass = 0;
  double roots = 0;
  for (int64_t i = 0; i < set.size(); ++i) {
    mass += set.weight(i);
    roots += set.weight(i) * std::sqrt(set.spread(i));
  }
  return {mass, roots};
}

// So that they can travel packed. A mean that moves adds the square of that to its spread.
void RoundMeans(PointSet& means) {
  const RowFormat format = means.points.format();
  const auto [mass, roots] = WeighSpreads(means);
  const double step = StepFor(format, roots / mass);
  Rows exact(format, 1);
  for (int64_t i = 0; step > 0 && i < means.size(); ++i) {
    exact.Assign(0, means.points[i]);
    RoundToLattice(format, step, means.points[i]);
    means.spreads[i] += SquaredDistance(format, exact[0], means.points[i]);
  }
}

// One point for each group. A group without weight is stood for by its first member.
PointSet StandInsOf(const Shard& shard, const PointSet& set, const Groups& groups,
                    bool among_points) {
  const RowFormat format = set.points.format();
  const int64_t count = std::ssize(groups.centers);
  PointSet summary{.points = HeldRows(format, count)};
  summary.weights.resize(count);
  summary.spreads.resize(count);
  summary.rows.resize(among_points ? count : 0);
  const auto put_on = [&](int64_t g, uint32_t i) {
    summary.points.Assign(g, set.points[i]);
    if (among_points) summary.rows[g] = set.row(i);
  };
  const auto stand_in = [&](int64_t g, Vec<WeightedRow>& members) {
    members.clear();
    for (const uint32_t i : groups[g]) {
      if (set.weight(i) > 0) members.push_back({set.points[i], set.weight(i)});
      summary.weights[g] += set.weight(i);
    }
    if (members.empty()) return put_on(g, groups[g].front());
    WeightedMean(format, members, summary.points[g]);
    if (among_points) put_on(g, NearestMember(set, groups[g], summary.points[g]));
    for (const uint32_t i : groups[g]) {
      const double squared = SquaredDistance(format, set.points[i], summary.points[g]);
      summary.spreads[g] += set.weight(i) / summary.weights[g] * (squared + set.spread(i));
    }
  };
  ForEachRange(shard, count, kGroupRange, [&](int64_t begin, int64_t end) {
    Vec<WeightedRow> members;
    for (int64_t g = begin; g < end; ++g) stand_in(g, members);
  });
  if (!among_points) RoundMeans(summary);
  return summary;
}

}  // namespace

StandIns MakeStandIns(const Shard& shard, const Cell& cell, wire::Layer layer, Loan source,
                      const wire::Shares& shares, std::span<double> totals) {
  const Input& input = shard.Get<Input>();
  StandIns made{std::move(source)};
  if (const int64_t share = shares.shares(cell.id); share < made.set->size()) {
    const Random random =
        Random(input.seed, "summary").Fork(layer - wire::LAYER_POINTS).Fork(cell.id);
    made.groups = DivideLocally(shard, *made.set, shard.Get<Cells>().PivotOf(cell),
                                {share, shares.passes(), shares.sample_factor()}, random);
    made.set = std::make_shared<PointSet>(
        StandInsOf(shard, *made.set, made.groups, shares.among_points()));
  }
  totals[0] = static_cast<double>(made.set->size());
  for (int64_t i = 0; i < made.set->size(); ++i) totals[1] += made.set->Cost(input.objective, i, 0);
  std::tie(totals[2], totals[3]) = WeighSpreads(*made.set);
  return made;
}

}  // namespace shardmeans::tuned
