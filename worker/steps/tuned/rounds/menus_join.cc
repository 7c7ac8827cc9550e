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

  // For any cost and any demands, by trying the centers in the order of their tolls.
  void FindCheap(std::span<const Target> part, int length, PackedNeighbor* lists) const {
    const tolls::Menus& menus = shard.Get<tolls::Menus>();
    const MenuSample& sample = shard.Get<MenuSample>();
    const Objective& objective = shard.Get<Input>().objective;
    const Demands* demands = shard.Find<Demands>();
    Vec<std::pair<double, const Target*>> by_toll;
    for (const Target& target : part) by_toll.emplace_back(menus.QuoteOf(target.id).toll, &target);
    std::ranges::sort(by_toll);
    ForEachPickedBlock(shard, set, indexes, [&](int64_t first, RowsView rows) {
      for (int64_t j = first; j < first + rows.count; ++j) {
        const uint32_t i = indexes[j];
        const double weight = sample.WeightOf(set, i);
        const double units = demands == nullptr ? 1 : menus.grain.Units((*demands)[cell][i]);
        PackedNeighbor* list = lists + j * length;
        for (const auto& [toll, target] : by_toll) {
          if (toll * units > list[length - 1].squared_at_most()) break;
          const double squared = SquaredDistance(rows.format, rows[j - first], target->row);
          PackedNeighbor entry(weight * objective.Cost(squared) + toll * units, target->id);
          if (list[length - 1] < entry) continue;
          for (int at = 0; at < length; ++at) {
            if (entry < list[at]) std::swap(entry, list[at]);
          }
        }
      }
    });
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
    if (capped.reserves() > 0) {
      add(tolls::ReserveOf(before + j, request.sample(), capped.reserves(), capped.turn()));
    }
  }
  Free(draft.near);
  Free(draft.cheap);
}

// The centers pass twice: to be found, and to be measured without their tolls.
void ListCapped(Shard& shard, const Router& router, const wire::ListMenus& request) {
  const PointStore& store = shard.Get<PointStore>();
  const int cheap = request.capped().cheap();
  const double per_toll = request.capped().grains_per_weight() / shard.Get<Input>().objective.unit;
  PerCell<MenuDraft> drafts(shard.Get<Cells>());
  // Before the halo takes their room.
  ForEachCell(shard, [&](const Cell& cell) {
    const int64_t size = shard.Get<MenuSample>().SizeOf(cell);
    drafts[cell].near.resize(size * request.near());
    drafts[cell].cheap.resize(size * cheap);
  });
  if (request.near() + cheap > 0) {
    StreamHalos(shard, router, [&](const Cell& cell, const Halo& halo) {
      const Loan set = store.Borrow(cell, Coordinates::kAsHeld);
      const MenuSearch search{shard, cell, *set};
      MenuDraft& draft = drafts[cell];
      for (const std::span<const Target> part : halo.parts) {
        if (request.near() > 0) search.FindNear(part, request.near(), draft.near.data());
        if (cheap == 0) continue;
        if (per_toll > 0) {
          search.FindCheapByLifting(part, per_toll, cheap, draft.cheap.data());
        } else {
          search.FindCheap(part, cheap, draft.cheap.data());
        }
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
