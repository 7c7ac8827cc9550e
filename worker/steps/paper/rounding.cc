// The three rounding steps, as far as a worker takes part: each of these reads the answer to one
// query and poses the next.
#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "worker/runtime/exchange.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/lookup.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/solution.h"
#include "worker/steps/paper/sort.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// For each site, level_of(site).
template <typename LevelOf>
Vec<int32_t> Levels(Shard& shard, LevelOf level_of) {
  Vec<int32_t> levels(shard.State<Sites>().size());
  for (size_t site = 0; site < levels.size(); ++site) levels[site] = level_of(site);
  return levels;
}

// Begins a lookup after which each target of the answered nearest-neighbor query has, in `totals`,
// its own amount and those of the other sites that found it.
void MoveToTargets(Shard& shard, std::function<Fixed(int64_t)> amount_of, Vec<Fixed>& totals) {
  const Sites& sites = shard.State<Sites>();
  const NearestQuery& query = shard.State<NearestQuery>();
  totals.assign(sites.size(), 0);
  const auto ask = [&](int64_t site, int) -> std::optional<Key> {
    if (query.target_levels[site] == kNoLevel) return {};
    return sites.ids[site];
  };
  const auto offer_amount = [&, amount_of = std::move(amount_of)](int64_t site, int, Offer offer) {
    const bool stays = query.target_levels[site] != kNoLevel;
    offer(stays ? sites.ids[site] : query.nearest[site], {amount_of(site)});
  };
  const auto take = [&](int64_t site, int, const Tally& tally) { totals[site] = tally.sum; };
  BeginLookup(shard, {.ask = ask, .offer = offer_amount, .take = take});
}

// alg:rounding-step1.

absl::Status PartitionByCost(Shard& shard, const Step::PartitionByCost& request,
                             Step::PartitionByCost::Reply&) {
  const Vec<double>& costs = shard.State<Fractional>().costs;
  const auto& bounds = request.bounds();
  Vec<int32_t>& levels = shard.State<Rounding>().levels;
  levels = Levels(shard, [&](int64_t site) {
    return std::lower_bound(bounds.begin(), bounds.end(), costs[site]) - bounds.begin();
  });
  shard.State<RangeQuery>() = {.radii = {request.radii().begin(), request.radii().end()},
                               .values = shard.State<Sites>().weights,
                               .by_level = true,
                               .levels = levels};
  return absl::OkStatus();
}

absl::Status PoseLevelRulings(Shard& shard, const Step::PoseLevelRulings&,
                              Step::PoseLevelRulings::Reply&) {
  const RangeQuery& lower = shard.State<RangeQuery>();
  const auto level_of = [&](int64_t site) {
    return lower.sums[site] > 0 ? kNoLevel : lower.levels[site];
  };
  shard.State<RulingQuery>() = {lower.radii, Levels(shard, level_of)};
  shard.Drop<RangeQuery>();
  return absl::OkStatus();
}

absl::Status PoseNearestRuler(Shard& shard, const Step::PoseNearestRuler&,
                              Step::PoseNearestRuler::Reply&) {
  const Vec<int32_t>& levels = shard.State<Rounding>().levels;
  const Vec<bool>& rulers = shard.State<RulingQuery>().chosen;
  shard.State<NearestQuery>() = {
      Levels(shard, [&](int64_t site) { return rulers[site] ? levels[site] : kNoLevel; }),
      Levels(shard, [&](int64_t site) { return rulers[site] ? kNoLevel : levels[site]; })};
  return absl::OkStatus();
}

absl::Status MoveWeights(Shard& shard, const Step::MoveWeights&, Step::MoveWeights::Reply&) {
  const Sites& sites = shard.State<Sites>();
  MoveToTargets(
      shard, [&](int64_t site) { return sites.weights[site]; }, shard.State<Rounding>().weights);
  return absl::OkStatus();
}

// alg:rounding-step2. One query serves both stages: a site outside the support finds where its
// opening goes, and a member finds its distance to the others.

absl::Status PoseNearestSupport(Shard& shard, const Step::PoseNearestSupport&,
                                Step::PoseNearestSupport::Reply& reply) {
  const Vec<Fixed>& weights = shard.State<Rounding>().weights;
  NearestQuery& query = shard.State<NearestQuery>();
  query = {Levels(shard, [&](int64_t site) { return weights[site] > 0 ? 0 : kNoLevel; }),
           Vec<int32_t>(weights.size())};
  reply.set_support(std::ranges::count(query.target_levels, 0));
  return absl::OkStatus();
}

absl::Status MoveOpenings(Shard& shard, const Step::MoveOpenings&, Step::MoveOpenings::Reply&) {
  const Vec<double>& openings = shard.State<Fractional>().openings;
  MoveToTargets(
      shard, [&](int64_t site) { return ToFixed(openings[site]); },
      shard.State<Rounding>().gathered);
  return absl::OkStatus();
}

// Calls visit(site, key) for the support. Keys sort by weight * distance^z, falling; they hold its
// z-th root, which cannot overflow.
template <typename Visit>
void ForEachSupportKey(Shard& shard, Visit visit) {
  const Sites& sites = shard.State<Sites>();
  const Vec<Fixed>& weights = shard.State<Rounding>().weights;
  const Vec<double>& distances = shard.State<NearestQuery>().distances;
  const double root = 1 / shard.State<Input>().objective.power;
  for (int64_t site = 0; site < sites.size(); ++site) {
    if (weights[site] == 0) continue;
    const double loss = std::pow(FromFixed(weights[site]), root) * distances[site];
    visit(site, SortKey{-loss, sites.ids[site]});
  }
}

absl::Status RankSupport(Shard& shard, const Step::RankSupport&, Step::RankSupport::Reply& reply) {
  constexpr double kNearlyHalf = 0.5 - 1e-6;
  const Vec<Fixed>& gathered = shard.State<Rounding>().gathered;
  Sorting& sorting = shard.State<Sorting>();
  ForEachSupportKey(shard, [&](int64_t site, SortKey key) {
    sorting.Add(key);
    if (FromFixed(gathered[site]) < kNearlyHalf) reply.set_starved(reply.starved() + 1);
  });
  return absl::OkStatus();
}

absl::Status OpenByRank(Shard& shard, const Step::OpenByRank& request,
                        Step::OpenByRank::Reply& reply) {
  const Sorting& sorting = shard.State<Sorting>();
  Vec<Opening>& openings = shard.State<Rounding>().openings;
  openings.assign(shard.State<Sites>().size(), Opening::kClosed);
  ForEachSupportKey(shard, [&](int64_t site, SortKey key) {
    openings[site] = sorting.PositionOf(key) < request.full() ? Opening::kFull : Opening::kHalf;
  });
  shard.Drop<Sorting>();
  reply.set_full(std::ranges::count(openings, Opening::kFull));
  reply.set_half(std::ranges::count(openings, Opening::kHalf));
  return absl::OkStatus();
}

// alg:rounding-step3.

absl::Status PoseNearestHalf(Shard& shard, const Step::PoseNearestHalf&,
                             Step::PoseNearestHalf::Reply&) {
  const Vec<Opening>& openings = shard.State<Rounding>().openings;
  const Vec<int32_t> half =
      Levels(shard, [&](int64_t site) { return openings[site] == Opening::kHalf ? 0 : kNoLevel; });
  shard.State<NearestQuery>() = {half, half};
  return absl::OkStatus();
}

// claim:monotone-ANN.
absl::Status ChoosePartners(Shard& shard, const Step::ChoosePartners&,
                            Step::ChoosePartners::Reply&) {
  struct Proposal {
    int64_t to;
    int64_t from;
    double distance;
  };
  const Sites& sites = shard.State<Sites>();
  const NearestQuery& query = shard.State<NearestQuery>();
  const int64_t rows = shard.State<Input>().rows();
  Rounding& rounding = shard.State<Rounding>();
  rounding.partners = query.nearest;
  rounding.partner_distances = query.distances;
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto proposal = records.Read<Proposal>();
    const int64_t site = sites.IndexOf(proposal.to);
    auto best = std::tie(rounding.partner_distances[site], rounding.partners[site]);
    const auto proposed = std::tie(proposal.distance, proposal.from);
    if (proposed < best) best = proposed;
  });
  for (int64_t site = 0; site < sites.size(); ++site) {
    const int64_t nearest = query.nearest[site];
    if (nearest == kNoSite) continue;
    exchange.Send(OwnerOfRow(nearest, rows, shard.workers()),
                  Proposal{nearest, sites.ids[site], query.distances[site]});
  }
  exchange.Finish();
  return absl::OkStatus();
}

// The l for which 2^(l-1) <= distance < 2^l.
int LevelOfDistance(double distance) { return std::ilogb(distance) + 1; }

// A half-open site has two keys, its own and its partner's, each within its level. In one slot it
// asks for the first and offers to the second; in the other slot the reverse.
absl::Status PoseHalfRulings(Shard& shard, const Step::PoseHalfRulings& request,
                             Step::PoseHalfRulings::Reply&) {
  const Sites& sites = shard.State<Sites>();
  const Rounding& rounding = shard.State<Rounding>();
  RulingQuery& query = shard.State<RulingQuery>();
  query = {.levels = Vec<int32_t>(sites.size(), kNoLevel)};
  for (int level = 0; level <= LevelOfDistance(request.diameter()); ++level) {
    query.radii.push_back(std::ldexp(1, level + 2));
  }
  const auto key_of = [&](int64_t site, int slot, bool own) -> std::optional<Key> {
    if (rounding.partners[site] == kNoSite) return {};
    return MakeKey(2 * LevelOfDistance(rounding.partner_distances[site]) + slot,
                   own ? sites.ids[site] : rounding.partners[site]);
  };
  const auto ask = [key_of](int64_t site, int slot) { return key_of(site, slot, slot == 0); };
  const auto offer_presence = [key_of](int64_t site, int slot, Offer offer) {
    if (const std::optional<Key> key = key_of(site, slot, slot != 0)) offer(*key, {.sum = 1});
  };
  const auto take = [&](int64_t site, int, const Tally& tally) {
    if (tally.sum > 0) query.levels[site] = LevelOfDistance(rounding.partner_distances[site]);
  };
  BeginLookup(shard, {2, ask, offer_presence, take});
  return absl::OkStatus();
}

}  // namespace

void AddRoundingSteps(Steps& steps) {
  steps.Add(PartitionByCost);
  steps.Add(PoseLevelRulings);
  steps.Add(PoseNearestRuler);
  steps.Add(MoveWeights);
  steps.Add(PoseNearestSupport);
  steps.Add(MoveOpenings);
  steps.Add(RankSupport);
  steps.Add(OpenByRank);
  steps.Add(PoseNearestHalf);
  steps.Add(ChoosePartners);
  steps.Add(PoseHalfRulings);
}

}  // namespace shardmeans::paper
