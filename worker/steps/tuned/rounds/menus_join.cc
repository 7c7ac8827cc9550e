// The step ListMenus: a join in which each point keeps several centers, some by their tolls.
#include <algorithm>
#include <cmath>
#include <limits>

#include "worker/kernels/arithmetic.h"
#include "worker/kernels/search.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/rounds/halo.h"
#include "worker/steps/tuned/rounds/menus.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/demands.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {

namespace {

// A worker hears of the centers that come to its cells, and of those at home there.
void FindPlaces(Shard& shard, const Router& router, tolls::Menus& menus) {
  const Cells& cells = shard.Get<Cells>();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    menus.places.Add(records.Read<uint32_t>());
  });
  Vec<uint32_t> last_sent(shard.workers(), kNoId);
  const auto announce = [&](const Target& target, std::span<const int32_t> to) {
    const auto tell = [&](int worker) {
      if (std::exchange(last_sent[worker], target.id) != target.id)
        exchange.Send(worker, target.id);
    };
    for (const int32_t cell : to) tell(cells.owners[cell]);
    for (int worker = 0; to.empty() && worker < shard.workers(); ++worker) tell(worker);
  };
  for (const Router::Part& part : router.Cut()) router.Visit(part, announce);
  exchange.Finish();
  for (const Home& home : shard.Get<Centers>()) {
    for (const Center& center : home.centers) menus.places.Add(center.id);
  }
}

// More points share the work of a ranking, and lie farther apart, which weakens its bounds.
constexpr int64_t kPointsPerRanking = 128;

struct Prospect {
  double bound;  // On the score for a weight of 1.
  double toll;
  Target target;
};

// Sorts the prospects for points that have at least so many grains for each unit of weight.
void RankProspects(const Objective& objective, RowsView points, double grains,
                   Vec<Prospect>& prospects) {
  constexpr double kSlack = 1 - 1e-9;  // Covers the rounding of the triangle inequality.
  const char* middle = points[points.count / 2];
  double radius = 0;
  for (int64_t i = 0; i < points.count; ++i) {
    radius = std::max(radius, SquaredDistance(points.format, points[i], middle));
  }
  radius = std::sqrt(radius);
  for (Prospect& one : prospects) {
    const double apart = std::sqrt(SquaredDistance(points.format, middle, one.target.row));
    const double least = std::max(0.0, kSlack * apart - radius);
    one.bound = kSlack * (objective.Cost(least * least) + (one.toll > 0 ? one.toll * grains : 0));
  }
  std::ranges::sort(prospects, {}, &Prospect::bound);
}

// A cell's sample while a halo passes.
struct MenuSearch {
  const Shard& shard;
  const Cell& cell;
  const PointSet& set;
  const Vec<uint32_t> indexes = shard.Get<MenuSample>().IndexesOf(cell);

  void FindNear(std::span<const Target> part, int length, PackedNeighbor* lists) const {
    const TargetIndex index(set.points.format(), part, shard.Get<Cells>().PivotOf(cell), length);
    ForEachPickedBlock(shard, set, indexes, [&](int64_t first, RowsView rows) {
      index.Search(rows, length, lists + first * length);
    });
  }

  // Where costs are squared distances, a toll is the square of one more coordinate, in which all
  // points have 0. So the usual search serves.
  void FindCheapByLifting(std::span<const Target> part, double squared_per_toll, int length,
                          PackedNeighbor* lists) const {
    const RowFormat format = set.points.format();
    const RowFormat lifted{format.dimensions + 1, format.precision};
    const double highest = format.wide() ? 0x1p500 : std::numeric_limits<float>::max();
    const auto lift = [&](const char* row, double height, char* out) {
      std::memcpy(out, row, format.bytes());
      lifted.Set(out, format.dimensions, std::min(height, highest));
    };
    const tolls::Menus& menus = shard.Get<tolls::Menus>();
    Rows centers(lifted, std::ssize(part) + 1);
    Vec<Target> targets(part.size());
    for (int64_t i = 0; i < std::ssize(part); ++i) {
      lift(part[i].row, std::sqrt(menus.QuoteOf(part[i].id).toll * squared_per_toll), centers[i]);
      targets[i] = {centers[i], part[i].id};
    }
    lift(shard.Get<Cells>().PivotOf(cell), 0, centers[std::ssize(part)]);
    const TargetIndex index(lifted, targets, centers[std::ssize(part)], length);
    Rows queries(lifted);
    ForEachPickedBlock(shard, set, indexes, [&](int64_t first, RowsView rows) {
      queries.Resize(rows.count);
      for (int64_t i = 0; i < rows.count; ++i) lift(rows[i], 0, queries[i]);
      index.Search(queries.view(), length, lists + first * length);
    });
  }

  // For any cost and any demands. Neighboring points share a ranking of the centers by a bound on
  // their scores, and each tries them until the bound passes what it has.
  void FindCheapByBounds(std::span<const Target> part, int length, PackedNeighbor* lists) const {
    const tolls::Menus& menus = shard.Get<tolls::Menus>();
    const MenuSample& sample = shard.Get<MenuSample>();
    const Objective& objective = shard.Get<Input>().objective;
    const Demands* demands = shard.Find<Demands>();
    const auto weight_of = [&](int64_t j) { return sample.WeightOf(set, indexes[j]); };
    const auto units_of = [&](int64_t j) {
      return demands == nullptr ? 1.0 : menus.grain.Units((*demands)[cell][indexes[j]]);
    };
    Vec<Prospect> prospects;
    prospects.reserve(part.size());
    for (const Target& target : part)
      prospects.push_back({0, menus.QuoteOf(target.id).toll, target});
    const auto search_run = [&](int64_t first, RowsView rows) {
      double least_grains = std::numeric_limits<double>::infinity();
      for (int64_t j = first; j < first + rows.count; ++j) {
        least_grains = std::min(least_grains, units_of(j) / weight_of(j));
      }
      RankProspects(objective, rows, least_grains, prospects);
      for (int64_t j = first; j < first + rows.count; ++j) {
        const double weight = weight_of(j);
        const double units = units_of(j);
        PackedNeighbor* list = lists + j * length;
        for (const auto& [bound, toll, target] : prospects) {
          if (weight * bound > list[length - 1].squared_at_most()) break;
          const double squared = SquaredDistance(rows.format, rows[j - first], target.row);
          PackedNeighbor entry(weight * objective.Cost(squared) + toll * units, target.id);
          if (list[length - 1] < entry) continue;
          for (int at = 0; at < length; ++at) {
            if (entry < list[at]) std::swap(entry, list[at]);
          }
        }
      }
    };
    ForEachPickedBlock(shard, set, indexes, [&](int64_t first, RowsView rows) {
      for (int64_t at = 0; at < rows.count; at += kPointsPerRanking) {
        search_run(first + at, rows.Slice(at, std::min(kPointsPerRanking, rows.count - at)));
      }
    });
  }

  // Merges the centers with the least cost plus toll into the lists.
  void FindCheap(std::span<const Target> part, const wire::ListMenus::Capped& capped, int length,
                 PackedNeighbor* lists) const {
    if (part.empty() || length == 0) return;
    const double per_toll = capped.grains_per_weight() / shard.Get<Input>().objective.unit;
    if (per_toll > 0) return FindCheapByLifting(part, per_toll, length, lists);
    FindCheapByBounds(part, length, lists);
  }

  // Gives the entries that name a center of `part`, and have no distance yet, theirs.
  void Measure(std::span<const Target> part, int length, PackedNeighbor* entries) const {
    IdTable table;
    for (const Target& target : part) table.Add(target.id);
    ForEachPickedBlock(shard, set, indexes, [&](int64_t first, RowsView rows) {
      for (int64_t j = first; j < first + rows.count; ++j) {
        for (PackedNeighbor& entry : std::span(entries + j * length, length)) {
          if (entry.empty() || !std::isinf(entry.squared())) continue;
          const uint32_t number = table.Find(entry.id());
          if (number == kNoId) continue;
          entry = {SquaredDistance(rows.format, rows[j - first], part[number].row), entry.id()};
        }
      }
    });
  }
};

void ListNearest(Shard& shard, const Router& router, int length) {
  tolls::Menus& menus = shard.Get<tolls::Menus>();
  StreamHalos(shard, router, [&](const Cell& cell, const Halo& halo) {
    const Loan set = shard.Get<PointStore>().Borrow(
        cell, halo.parts.empty() ? Coordinates::kNone : Coordinates::kAsHeld);
    const MenuSearch search{shard, cell, *set};
    Vec<PackedNeighbor> lists = menus.blocks[cell.index].Take().options;
    lists.resize(search.indexes.size() * length);
    for (const std::span<const Target> part : halo.parts)
      search.FindNear(part, length, lists.data());
    if (halo.last) return FinishMenus(shard, cell, *set, length, std::move(lists), {});
    menus.blocks[cell.index].Put({.length = length, .options = std::move(lists)});
  });
}

// A cell's menus of the phase `capacity`, while they are made.
struct MenuDraft {
  Vec<PackedNeighbor> near;
  Vec<PackedNeighbor> cheap;
  Vec<PackedNeighbor> escapes;
  Vec<uint32_t> assigned;
  Vec<PackedNeighbor> entries;
};

int CappedLength(const wire::ListMenus& request) {
  return request.near() + request.capped().cheap() + (request.capped().reserves() > 0 ? 2 : 1);
}

// Puts each point's centers side by side, each once. Only the near ones have their distances.
void MergeDraft(const MenuSearch& search, const wire::ListMenus& request, MenuDraft& draft) {
  const wire::ListMenus::Capped& capped = request.capped();
  const int length = CappedLength(request);
  const auto assignment = search.shard.Get<Assignment>().cells[search.cell].Borrow();
  const int64_t before = search.shard.Get<MenuSample>().Before(search.cell);
  draft.entries.resize(search.indexes.size() * length);
  draft.assigned.resize(search.indexes.size());
  for (int64_t j = 0; j < std::ssize(search.indexes); ++j) {
    PackedNeighbor* const begin = draft.entries.data() + j * length;
    PackedNeighbor* end =
        std::copy_n(draft.near.data() + j * request.near(), request.near(), begin);
    const auto add = [&](uint32_t id) {
      if (std::ranges::find(begin, end, id, &PackedNeighbor::id) != end) return;
      *end++ = {std::numeric_limits<double>::infinity(), id};
    };
    for (int at = 0; at < capped.cheap(); ++at) add(draft.cheap[j * capped.cheap() + at].id());
    draft.assigned[j] = assignment->first(search.indexes[j]).id;
    add(draft.assigned[j]);
    if (!draft.escapes.empty()) add(draft.escapes[j].id());
    if (capped.reserves() > 0 && !capped.escapes()) {
      add(tolls::ReserveOf(before + j, request.sample(), capped.reserves(), capped.turn()));
    }
  }
  Free(draft.near);
  Free(draft.cheap);
  Free(draft.escapes);
}

// The centers pass twice: to be found, and to be measured without their tolls.
void ListCapped(Shard& shard, const Router& router, const wire::ListMenus& request) {
  const PointStore& store = shard.Get<PointStore>();
  const int cheap = request.capped().cheap();
  const tolls::Menus& menus = shard.Get<tolls::Menus>();
  const bool escapes = request.capped().escapes() &&
                       std::ranges::any_of(menus.quotes, [](auto& quote) { return quote.stuck; });
  PerCell<MenuDraft> drafts(shard.Get<Cells>());
  // Before the halo takes their room.
  ForEachCell(shard, [&](const Cell& cell) {
    const int64_t size = shard.Get<MenuSample>().SizeOf(cell);
    drafts[cell].near.resize(size * request.near());
    drafts[cell].cheap.resize(size * cheap);
    drafts[cell].escapes.resize(escapes ? size : 0);
  });
  if (request.near() + cheap > 0) {
    StreamHalos(shard, router, [&](const Cell& cell, const Halo& halo) {
      const Loan set = store.Borrow(cell, Coordinates::kAsHeld);
      const MenuSearch search{shard, cell, *set};
      MenuDraft& draft = drafts[cell];
      for (const std::span<const Target> part : halo.parts) {
        if (request.near() > 0) search.FindNear(part, request.near(), draft.near.data());
        search.FindCheap(part, request.capped(), cheap, draft.cheap.data());
        if (!escapes) continue;
        Vec<Target> open(part.begin(), part.end());
        std::erase_if(open, [&](const Target& one) { return menus.QuoteOf(one.id).stuck != 0; });
        search.FindCheap(open, request.capped(), 1, draft.escapes.data());
      }
    });
  }
  ForEachCell(shard, [&](const Cell& cell) {
    MergeDraft({shard, cell, *store.Borrow(cell, Coordinates::kNone)}, request, drafts[cell]);
  });
  const int length = CappedLength(request);
  StreamHalos(shard, router, [&](const Cell& cell, const Halo& halo) {
    const Loan set = store.Borrow(cell, Coordinates::kAsHeld);
    const MenuSearch search{shard, cell, *set};
    for (const std::span<const Target> part : halo.parts) {
      search.Measure(part, length, drafts[cell].entries.data());
    }
  });
  ForEachCell(shard, [&](const Cell& cell) {
    MenuDraft draft = std::move(drafts[cell]);
    FinishMenus(shard, cell, *store.Borrow(cell, Coordinates::kNone), length,
                std::move(draft.entries), draft.assigned);
  });
}

absl::Status ListMenus(Shard& shard, const wire::ListMenus& request,
                       wire::ListMenus::Reply& /*reply*/) {
  tolls::Menus& menus = StartMenus(shard, request);
  const Targets targets = CentersAsTargets(shard);
  const PerCell<Vec<Route>> routes = FindRoutes(shard, targets, request.reach());
  const Router router(shard.Get<Cells>(), targets, request.reach(), routes);
  FindPlaces(shard, router, menus);
  if (!request.has_capped()) tolls::ForgetTolls(shard);
  tolls::FetchQuotes(shard);
  if (request.has_capped()) {
    ListCapped(shard, router, request);
  } else {
    ListNearest(shard, router, request.near());
  }
  return absl::OkStatus();
}

absl::Status DropMenus(Shard& shard, const wire::DropMenus& /*request*/,
                       wire::DropMenus::Reply& /*reply*/) {
  shard.Drop<tolls::Menus>();
  shard.Drop<MenuSample>();
  tolls::ForgetTolls(shard);
  return absl::OkStatus();
}

}  // namespace

void AddMenuSteps(Steps& steps) {
  steps.Add(ListMenus);
  steps.Add(DropMenus);
}

}  // namespace shardmeans::tuned
