// The two ruling sets by geometric hashing. Both first thin a level to one candidate in a bucket,
// and take the others out of the query.
#include <algorithm>
#include <array>
#include <memory>
#include <tuple>

#include "worker/runtime/exchange.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/grid.h"
#include "worker/steps/paper/lookup.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

Random RulingRandom(Shard& shard, uint64_t draw) {
  return Random(shard.State<Input>().seed, "paper/ruling").Fork(draw);
}

// A lookup in which each candidate asks for its bucket in its level's grid. The rest is left open.
Lookup AskOwnBucket(const Sites& sites, const RulingQuery& query,
                    const std::shared_ptr<const Vec<Grid>>& grids) {
  return {.ask = [&sites, &query, grids](int64_t site, int) -> std::optional<Key> {
    if (query.levels[site] == kNoLevel) return {};
    return (*grids)[query.levels[site]].BucketOf(sites[site]);
  }};
}

std::shared_ptr<const Vec<Grid>> LevelGrids(Shard& shard, uint64_t draw, double gamma) {
  return std::make_shared<Vec<Grid>>(GridsForRanges(RulingRandom(shard, draw),
                                                    shard.State<Sites>().dimensions,
                                                    shard.State<RulingQuery>().radii, gamma));
}

absl::Status ThinCandidates(Shard& shard, const Step::ThinCandidates& request,
                            Step::ThinCandidates::Reply&) {
  const Sites& sites = shard.State<Sites>();
  RulingQuery& query = shard.State<RulingQuery>();
  query.chosen.assign(sites.size(), false);
  Lookup lookup = AskOwnBucket(sites, query, LevelGrids(shard, request.draw(), request.gamma()));
  lookup.offer = [&sites, ask = lookup.ask](int64_t site, int slot, Offer offer) {
    const auto id = static_cast<uint64_t>(sites.ids[site]);
    if (const std::optional<Key> bucket = ask(site, slot)) offer(*bucket, {.least = id});
  };
  lookup.take = [&sites, &query](int64_t site, int, const Tally& bucket) {
    if (bucket.least != sites.ids[site]) query.levels[site] = kNoLevel;
  };
  BeginLookup(shard, std::move(lookup));
  return absl::OkStatus();
}

absl::Status CompareLabels(Shard& shard, const Step::CompareLabels& request,
                           Step::CompareLabels::Reply&) {
  const Sites& sites = shard.State<Sites>();
  RulingQuery& query = shard.State<RulingQuery>();
  const auto grids = LevelGrids(shard, request.draw(), request.gamma());
  // Distinct ids get distinct bits.
  const Random labels = Random(shard.State<Input>().seed, "paper/labels").Fork(request.draw());
  Lookup lookup = AskOwnBucket(sites, query, grids);
  lookup.offer = [&sites, &query, grids, labels](int64_t site, int, Offer offer) {
    const int level = query.levels[site];
    if (level == kNoLevel) return;
    const Tally label = {.least = labels.Bits(sites.ids[site])};
    (*grids)[level].ForEachNear(sites[site], query.radii[level],
                                [&](Key key) { offer(key, label); });
  };
  lookup.take = [&sites, &query, labels](int64_t site, int, const Tally& range) {
    query.chosen[site] = range.least == labels.Bits(sites.ids[site]);
  };
  BeginLookup(shard, std::move(lookup));
  return absl::OkStatus();
}

// The ruling set in up to three dimensions. Space is cut into cells as wide as the radius. In grid
// i, the cells that are i modulo d + 1 along some axis are walls, and the rooms between them are
// its buckets. Rooms are more than the radius apart, so they can pick on their own; and each axis
// puts a site in a wall of one grid, so of d + 1 grids one has it in a room.
constexpr int kMaxRoomDimensions = 3;
constexpr double kCellMargin = 1 + 1e-9;

struct Visitor {
  Key room;
  int64_t id;
  std::array<double, kMaxRoomDimensions> point;
  int32_t level;
  int32_t undecided;  // 0 for a site that has been picked.
};

struct NewPicks {
  Vec<int64_t> ids;
};

// The room that a point is in, or the several that its walls separate.
struct Rooms {
  std::array<Key, 1 << kMaxRoomDimensions> keys;
  int count = 1;
};

Rooms RoomsAround(const Grid& cells, int grid, std::span<const double> point) {
  const int period = static_cast<int>(point.size()) + 1;
  Rooms rooms = {.keys = {cells.key_of_origin()}};
  for (int axis = 0; axis < point.size(); ++axis) {
    const __int128_t cell = cells.Locate(axis, point[axis]).cell;
    const __int128_t past_wall = ((cell - grid) % period + period) % period;
    for (int i = 0; i < rooms.count; ++i) {
      rooms.keys[i] += (cell - past_wall) * cells.stride(axis);
      if (past_wall == 0) rooms.keys[rooms.count + i] = rooms.keys[i] - period * cells.stride(axis);
    }
    if (past_wall == 0) rooms.count *= 2;
  }
  return rooms;
}

// In each room, picks the undecided sites, by id, that no pick covers.
Vec<int64_t> PickGreedily(Vec<Visitor>& visitors, std::span<const double> radii) {
  std::sort(visitors.begin(), visitors.end(), [](const Visitor& a, const Visitor& b) {
    return std::tie(a.room, a.undecided, a.id) < std::tie(b.room, b.undecided, b.id);
  });
  Vec<int64_t> ids;
  Vec<const Visitor*> picks;
  for (const Visitor& visitor : visitors) {
    if (!picks.empty() && picks.front()->room != visitor.room) picks.clear();
    if (visitor.undecided != 0) {
      const auto covers = [&](const Visitor* pick) {
        return Distance(pick->point, visitor.point) < radii[visitor.level];
      };
      if (std::any_of(picks.begin(), picks.end(), covers)) continue;
      ids.push_back(visitor.id);
    }
    picks.push_back(&visitor);
  }
  return ids;
}

absl::Status PickInBuckets(Shard& shard, const Step::PickInBuckets& request,
                           Step::PickInBuckets::Reply&) {
  const Sites& sites = shard.State<Sites>();
  const RulingQuery& query = shard.State<RulingQuery>();
  if (sites.dimensions > kMaxRoomDimensions) {
    return absl::InternalError("the grid ruling set needs at most three dimensions");
  }
  Vec<Grid> cells;
  for (const double radius : query.radii) {
    cells.emplace_back(RulingRandom(shard, request.draw()).Fork(cells.size()), sites.dimensions,
                       kCellMargin * radius);
  }
  Vec<Visitor> visitors;
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    visitors.push_back(records.Read<Visitor>());
  });
  for (int64_t site = 0; site < sites.size(); ++site) {
    const int level = query.levels[site];
    if (level == kNoLevel) continue;
    const Rooms rooms = RoomsAround(cells[level], request.grid(), sites[site]);
    if (rooms.count > 1 && !query.chosen[site]) continue;
    Visitor visitor = {.id = sites.ids[site], .level = level, .undecided = !query.chosen[site]};
    std::ranges::copy(sites[site], visitor.point.begin());
    for (int i = 0; i < rooms.count; ++i) {
      visitor.room = rooms.keys[i];
      exchange.Send(OwnerOfKey(visitor.room, shard.workers()), visitor);
    }
  }
  exchange.Finish();
  shard.State<NewPicks>().ids = PickGreedily(visitors, query.radii);
  return absl::OkStatus();
}

absl::Status ReturnPicks(Shard& shard, const Step::ReturnPicks&, Step::ReturnPicks::Reply&) {
  const Sites& sites = shard.State<Sites>();
  RulingQuery& query = shard.State<RulingQuery>();
  const int64_t rows = shard.State<Input>().rows();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    query.chosen[sites.IndexOf(records.Read<int64_t>())] = true;
  });
  for (const int64_t id : shard.State<NewPicks>().ids) {
    exchange.Send(OwnerOfRow(id, rows, shard.workers()), id);
  }
  exchange.Finish();
  shard.Drop<NewPicks>();
  return absl::OkStatus();
}

}  // namespace

void AddRulingSetSteps(Steps& steps) {
  steps.Add(ThinCandidates);
  steps.Add(CompareLabels);
  steps.Add(PickInBuckets);
  steps.Add(ReturnPicks);
}

}  // namespace shardmeans::paper
