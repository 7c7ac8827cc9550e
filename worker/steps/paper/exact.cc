// The primitives by brute force, without distortion. Every worker sees every site, so this is for
// small inputs and tests only.
#include <algorithm>
#include <array>
#include <cmath>

#include "worker/runtime/exchange.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

struct SiteCopy {
  Fixed value;
  int64_t id;
  int64_t level;
  std::array<double, kMaxSiteDimensions> point;
};

// The sites of all workers, by id, but for those with kNoLevel. `levels` and `values` may be empty.
Vec<SiteCopy> CopyAllSites(Shard& shard, const Vec<int32_t>& levels, const Vec<Fixed>& values) {
  const Sites& sites = shard.State<Sites>();
  Vec<SiteCopy> all;
  Exchange exchange(
      shard, [&](int /*from*/, RecordReader& records) { all.push_back(records.Read<SiteCopy>()); });
  for (int64_t site = 0; site < sites.size(); ++site) {
    SiteCopy copy = {.value = values.empty() ? 0 : values[site],
                     .id = sites.ids[site],
                     .level = levels.empty() ? 0 : levels[site]};
    if (copy.level == kNoLevel) continue;
    std::ranges::copy(sites[site], copy.point.begin());
    for (int to = 0; to < shard.workers(); ++to) exchange.Send(to, copy);
  }
  exchange.Finish();
  std::sort(all.begin(), all.end(),
            [](const SiteCopy& a, const SiteCopy& b) { return a.id < b.id; });
  return all;
}

absl::Status ExactRanges(Shard& shard, const Step::ExactRanges&, Step::ExactRanges::Reply&) {
  const Sites& sites = shard.State<Sites>();
  RangeQuery& query = shard.State<RangeQuery>();
  const Vec<SiteCopy> all = CopyAllSites(shard, query.levels, query.values);
  query.sums.assign(sites.size() * query.width(), 0);
  for (int64_t site = 0; site < sites.size(); ++site) {
    const int first = query.by_level ? query.levels[site] : 0;
    Vec<Fixed> sums(query.width());
    for (const SiteCopy& other : all) {
      if (query.by_level && other.level >= first) continue;
      const double distance = Distance(sites[site], other.point);
      for (int i = 0; i < query.width(); ++i) {
        if (distance <= query.radii[first + i]) sums[i] += other.value;
      }
    }
    std::ranges::transform(sums, query.SumsOf(site).begin(), FromFixed);
  }
  return absl::OkStatus();
}

absl::Status ExactNearest(Shard& shard, const Step::ExactNearest&, Step::ExactNearest::Reply&) {
  const Sites& sites = shard.State<Sites>();
  NearestQuery& query = shard.State<NearestQuery>();
  const Vec<SiteCopy> targets = CopyAllSites(shard, query.target_levels, {});
  query.nearest.assign(sites.size(), kNoSite);
  query.distances.assign(sites.size(), 0);
  for (int64_t site = 0; site < sites.size(); ++site) {
    double least = HUGE_VAL;
    for (const SiteCopy& target : targets) {
      if (target.id == sites.ids[site] || target.level > query.ask_levels[site]) continue;
      const double distance = Distance(sites[site], target.point);
      if (distance >= least) continue;
      least = distance;
      query.nearest[site] = target.id;
      query.distances[site] = distance;
    }
  }
  return absl::OkStatus();
}

absl::Status ExactRulingSets(Shard& shard, const Step::ExactRulingSets&,
                             Step::ExactRulingSets::Reply&) {
  const Sites& sites = shard.State<Sites>();
  RulingQuery& query = shard.State<RulingQuery>();
  query.chosen.assign(sites.size(), false);
  const Vec<SiteCopy> candidates = CopyAllSites(shard, query.levels, {});
  Vec<const SiteCopy*> picks;
  for (const SiteCopy& candidate : candidates) {
    const auto covers = [&](const SiteCopy* pick) {
      return pick->level == candidate.level &&
             Distance(pick->point, candidate.point) < query.radii[candidate.level];
    };
    if (std::any_of(picks.begin(), picks.end(), covers)) continue;
    picks.push_back(&candidate);
    if (std::ranges::binary_search(sites.ids, candidate.id)) {
      query.chosen[sites.IndexOf(candidate.id)] = true;
    }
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
