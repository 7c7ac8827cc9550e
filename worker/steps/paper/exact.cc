// The primitives by brute force, without distortion, for any metric. Every worker sees every site,
// so this is for small inputs and for a matrix, each of whose rows is as long as that anyway.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "worker/runtime/exchange.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/distances.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

absl::Status ExactRanges(Shard& shard, const Step::ExactRanges&, Step::ExactRanges::Reply&) {
  RangeQuery& query = shard.State<RangeQuery>();
  const Copies all = CopyAllSites(shard, query.levels, query.values);
  query.sums.assign(shard.State<Sites>().size() * query.width(), 0);
  ForEachDistances(shard, all.sites, [&](int, int64_t site, std::span<const double> distances) {
    const int first = query.by_level ? query.levels[site] : 0;
    const auto radii = std::span(query.radii).subspan(first, query.width());
    Vec<Fixed> rings(radii.size() + 1);
    for (size_t j = 0; j < distances.size(); ++j) {
      if (query.by_level && all.levels[j] >= first) continue;
      rings[std::ranges::lower_bound(radii, distances[j]) - radii.begin()] += all.sites.weights[j];
    }
    std::partial_sum(rings.begin(), rings.end(), rings.begin());
    std::transform(rings.begin(), rings.end() - 1, query.SumsOf(site).begin(), FromFixed);
  });
  return absl::OkStatus();
}

absl::Status ExactNearest(Shard& shard, const Step::ExactNearest&, Step::ExactNearest::Reply&) {
  const Sites& sites = shard.State<Sites>();
  NearestQuery& query = shard.State<NearestQuery>();
  const Copies targets = CopyAllSites(shard, query.target_levels, {});
  query.nearest.assign(sites.size(), kNoSite);
  query.distances.assign(sites.size(), 0);
  Vec<int64_t> askers;
  for (int64_t site = 0; site < sites.size() && !targets.levels.empty(); ++site) {
    if (query.ask_levels[site] != kNoLevel) askers.push_back(site);
  }
  const auto search = [&](int /*part*/, int64_t site, std::span<const double> distances) {
    double least = HUGE_VAL;
    for (size_t j = 0; j < distances.size(); ++j) {
      const int64_t id = targets.sites.ids[j];
      if (id == sites.ids[site] || targets.levels[j] > query.ask_levels[site]) continue;
      if (distances[j] >= least) continue;
      least = distances[j];
      query.nearest[site] = id;
      query.distances[site] = least;
    }
  };
  ForEachDistances(shard, askers, targets.sites, search);
  return absl::OkStatus();
}

// Picks each of the candidates from `first` to `end`, which are this worker's, unless an earlier
// pick covers it. Only the picks are measured.
void PickInTurn(Shard& shard, const Copies& candidates, int64_t first, int64_t end,
                Vec<bool>& covered) {
  RulingQuery& query = shard.State<RulingQuery>();
  for (int64_t pick = first; pick < end; ++pick) {
    if (covered[pick]) continue;
    const int64_t site = shard.State<Sites>().IndexOf(candidates.sites.ids[pick]);
    const int level = candidates.levels[pick];
    query.chosen[site] = true;
    const auto cover = [&](int /*part*/, int64_t /*site*/, std::span<const double> distances) {
      for (size_t j = pick + 1; j < distances.size(); ++j) {
        if (candidates.levels[j] == level && distances[j] < query.radii[level]) covered[j] = true;
      }
    };
    ForEachDistances(shard, {&site, 1}, candidates.sites, cover);
  }
}

// Greedily by id. The workers that have candidates take turns, each of which is an exchange in
// which one tells the later ones what its picks cover.
absl::Status ExactRulingSets(Shard& shard, const Step::ExactRulingSets&,
                             Step::ExactRulingSets::Reply&) {
  RulingQuery& query = shard.State<RulingQuery>();
  query.chosen.assign(shard.State<Sites>().size(), false);
  const Copies candidates = CopyAllSites(shard, query.levels, {});
  const int64_t count = candidates.sites.size();
  const int64_t rows = shard.State<Input>().rows();
  const auto owner_of = [&](int64_t i) {
    return OwnerOfRow(candidates.sites.ids[i], rows, shard.workers());
  };
  Vec<bool> covered(count);
  for (int64_t first = 0, end = 0; first < count; first = end) {
    while (end < count && owner_of(end) == owner_of(first)) ++end;
    const bool own_turn = owner_of(first) == shard.rank();
    if (own_turn) PickInTurn(shard, candidates, first, end, covered);
    if (end == count) break;
    Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
      covered[records.Read<int64_t>()] = true;
    });
    for (int64_t later = end; own_turn && later < count; ++later) {
      if (covered[later]) exchange.Send(owner_of(later), later);
    }
    exchange.Finish();
  }
  return absl::OkStatus();
}

}  // namespace

void AddExactSteps(Steps& steps) {
  steps.Add(ExactRanges);
  steps.Add(ExactNearest);
  steps.Add(ExactRulingSets);
}

}  // namespace shardmeans::paper
