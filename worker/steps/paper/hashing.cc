// Range queries and nearest neighbors by geometric hashing. A site asks for its own bucket, and
// offers its value to every bucket that its ball touches.
#include <bit>
#include <cmath>
#include <memory>

#include "worker/steps/input.h"
#include "worker/steps/paper/grid.h"
#include "worker/steps/paper/lookup.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// A target's label is its level and then its id, so the least label has the lowest level.
constexpr int kIdBits = 48;

// For each site, a radius within which a range query has shown it to be alone. The net is far finer
// than most data, and this spares later queries the radii in between.
struct Clearances {
  Vec<double> radii;
};

// One grid for each radius. A site neither asks nor offers at a radius where it is known to be
// alone.
class Ladder {
 public:
  Ladder(Shard& shard, uint64_t draw, std::span<const double> radii, double gamma)
      : sites_(shard.State<Sites>()),
        clearances_(shard.State<Clearances>().radii),
        radii_(radii.begin(), radii.end()),
        grids_(GridsForRanges(Random(shard.State<Input>().seed, "paper/ranges").Fork(draw),
                              sites_.dimensions, radii, gamma)) {
    clearances_.resize(sites_.size(), 1);
  }

  int size() const { return static_cast<int>(radii_.size()); }

  std::optional<Key> Ask(int64_t site, int rung) const {
    if (radii_[rung] <= clearances_[site]) return std::nullopt;
    return grids_[rung].BucketOf(sites_[site]);
  }

  void Spread(int64_t site, int rung, const Tally& tally, Offer offer) const {
    if (radii_[rung] <= clearances_[site]) return;
    grids_[rung].ForEachNear(sites_[site], radii_[rung], [&](Key key) { offer(key, tally); });
  }

  void NoteAlone(int64_t site, int rung) { clearances_[site] = radii_[rung]; }

 private:
  const Sites& sites_;
  Vec<double>& clearances_;
  const std::vector<double> radii_;
  const Vec<Grid> grids_;
};

Lookup SumAtEveryRadius(const std::shared_ptr<Ladder>& ladder, RangeQuery& query) {
  for (size_t site = 0; site < query.values.size(); ++site) {
    std::ranges::fill(query.SumsOf(site), FromFixed(query.values[site]));
  }
  return {.slots = ladder->size(),
          .ask = [ladder](int64_t site, int rung) { return ladder->Ask(site, rung); },
          .offer =
              [ladder, &query](int64_t site, int rung, Offer offer) {
                ladder->Spread(site, rung, {query.values[site], /*least=*/0}, offer);
              },
          .take =
              [ladder, &query](int64_t site, int rung, const Tally& tally) {
                query.SumsOf(site)[rung] = FromFixed(tally.sum);
                if (tally.second == Tally::kNoLabel) ladder->NoteAlone(site, rung);
              }};
}

Lookup SumLowerLevels(const std::shared_ptr<Ladder>& ladder, RangeQuery& query) {
  return {
      .ask = [ladder, &query](int64_t site, int) { return ladder->Ask(site, query.levels[site]); },
      .offer =
          [ladder, &query](int64_t site, int, Offer offer) {
            for (int rung = query.levels[site] + 1; rung < ladder->size(); ++rung) {
              ladder->Spread(site, rung, {query.values[site]}, offer);
            }
          },
      .take = [&query](int64_t site, int,
                       const Tally& tally) { query.sums[site] = FromFixed(tally.sum); }};
}

absl::Status HashRanges(Shard& shard, const Step::HashRanges& request, Step::HashRanges::Reply&) {
  RangeQuery& query = shard.State<RangeQuery>();
  query.sums.assign(query.values.size() * query.width(), 0);
  const auto ladder = std::make_shared<Ladder>(shard, request.draw(), query.radii, request.gamma());
  BeginLookup(shard,
              query.by_level ? SumLowerLevels(ladder, query) : SumAtEveryRadius(ladder, query));
  return absl::OkStatus();
}

// The target with the least label in a site's range, but for itself, if its level will do.
int64_t FirstTarget(const Tally& tally, int64_t own_id, int32_t highest_level) {
  for (const uint64_t label : {tally.least, tally.second}) {
    const auto id = static_cast<int64_t>(label % (uint64_t{1} << kIdBits));
    if (label == Tally::kNoLabel || label >> kIdBits > highest_level) break;
    if (id != own_id) return id;
  }
  return kNoSite;
}

absl::Status HashNearest(Shard& shard, const Step::HashNearest& request,
                         Step::HashNearest::Reply&) {
  const Sites& sites = shard.State<Sites>();
  NearestQuery& query = shard.State<NearestQuery>();
  query.nearest.assign(sites.size(), kNoSite);
  const auto ladder =
      std::make_shared<Ladder>(shard, request.draw(), SpanOf(request.radii()), request.gamma());
  const auto ask = [ladder, &query](int64_t site, int rung) {
    const bool searching = query.ask_levels[site] != kNoLevel && query.nearest[site] == kNoSite;
    return searching ? ladder->Ask(site, rung) : std::nullopt;
  };
  const auto offer_label = [ladder, &query, &sites](int64_t site, int rung, Offer offer) {
    if (query.target_levels[site] == kNoLevel) return;
    const uint64_t level = query.target_levels[site];
    ladder->Spread(site, rung, {.least = level << kIdBits | sites.ids[site]}, offer);
  };
  const auto take = [&query, &sites](int64_t site, int, const Tally& tally) {
    if (query.nearest[site] != kNoSite) return;
    query.nearest[site] = FirstTarget(tally, sites.ids[site], query.ask_levels[site]);
  };
  BeginLookup(shard, {ladder->size(), ask, offer_label, take});
  return absl::OkStatus();
}

// A slot is an axis, and a target offers the bits of that coordinate to its own id.
absl::Status MeasureNearest(Shard& shard, const Step::MeasureNearest&,
                            Step::MeasureNearest::Reply&) {
  const Sites& sites = shard.State<Sites>();
  NearestQuery& query = shard.State<NearestQuery>();
  query.distances.assign(sites.size(), 0);
  const auto ask = [&query](int64_t site, int axis) -> std::optional<Key> {
    if (query.nearest[site] == kNoSite) return {};
    return MakeKey(axis, query.nearest[site]);
  };
  const auto offer_coordinate = [&query, &sites](int64_t site, int axis, Offer offer) {
    if (query.target_levels[site] == kNoLevel) return;
    offer(MakeKey(axis, sites.ids[site]), {.least = std::bit_cast<uint64_t>(sites[site][axis])});
  };
  const auto take = [&query, &sites](int64_t site, int axis, const Tally& tally) {
    const double difference = sites[site][axis] - std::bit_cast<double>(tally.least);
    double& total = query.distances[site];
    total += difference * difference;
    if (axis + 1 == sites.dimensions) total = std::sqrt(total);
  };
  BeginLookup(shard, {sites.dimensions, ask, offer_coordinate, take});
  return absl::OkStatus();
}

}  // namespace

void DropQueries(Shard& shard) {
  shard.Drop<RangeQuery>();
  shard.Drop<NearestQuery>();
  shard.Drop<RulingQuery>();
  shard.Drop<Clearances>();
}

void AddHashingSteps(Steps& steps) {
  steps.Add(HashRanges);
  steps.Add(HashNearest);
  steps.Add(MeasureNearest);
}

}  // namespace shardmeans::paper
