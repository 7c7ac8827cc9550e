#include "worker/steps/tuned/rounds/menus.h"

#include <algorithm>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/rounds/join.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/demands.h"
#include "worker/steps/tuned/state/shortlists.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {

namespace {

constexpr double kWeightOfWeightless = 0x1p-40;  // The largest weight is about 1.

// The centers that a cell's points have chosen, at the distances that their menus say.
void CopyChoices(const Shard& shard, const Cell& cell, const PointSet& set, Neighbor* nearest) {
  const tolls::Menus& menus = shard.Get<tolls::Menus>();
  const MenuSample& sample = shard.Get<MenuSample>();
  const Objective& objective = shard.Get<Input>().objective;
  const bool squares = objective.power == 2 && !objective.globe;
  const auto block = menus.blocks[cell.index].Borrow();
  const auto choices = menus.choices[cell.index].Borrow();
  const Vec<uint32_t> indexes = sample.IndexesOf(cell);
  for (size_t j = 0; j < indexes.size(); ++j) {
    const tolls::Option chosen = block->menu(j)[(*choices)[j]];
    const double cost = tolls::CostOf(chosen) / sample.WeightOf(set, indexes[j]);
    nearest[indexes[j]] = {squares ? cost / objective.unit : objective.Squared(cost),
                           menus.IdOf(chosen)};
  }
}

// The same for the centers in `part`, at their true distances.
void MeasureChoices(const Shard& shard, const Cell& cell, std::span<const Target> part,
                    const PointSet& set, Neighbor* nearest) {
  const tolls::Menus& menus = shard.Get<tolls::Menus>();
  const auto block = menus.blocks[cell.index].Borrow();
  const auto choices = menus.choices[cell.index].Borrow();
  const Vec<uint32_t> indexes = shard.Get<MenuSample>().IndexesOf(cell);
  IdTable table;
  for (const Target& target : part) table.Add(target.id);
  ForEachPickedBlock(shard, set, indexes, [&](int64_t first, RowsView rows) {
    for (int64_t j = first; j < first + rows.count; ++j) {
      const uint32_t id = menus.IdOf(block->menu(j)[(*choices)[j]]);
      const uint32_t number = table.Find(id);
      if (number == kNoId) continue;
      nearest[indexes[j]] = {SquaredDistance(rows.format, rows[j - first], part[number].row), id};
    }
  });
}

absl::Status TakeChoices(Shard& shard, const wire::TakeChoices& request,
                         wire::TakeChoices::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  ClearAssignment(shard, wire::LAYER_POINTS, /*length=*/1);
  const bool measures = request.has_reach();
  wire::Reach reach = request.reach();
  if (!measures) {
    reach.set_length(1);
    reach.set_copies(static_cast<int>(cells.pivots.count()));
  }
  Targets targets = CentersAsTargets(shard);
  for (HomeTargets& own : targets) {
    if (!measures) std::ranges::fill(own.ids, kNoId);
  }
  const PerCell<Vec<Route>> routes = FindRoutes(shard, targets, reach);
  const auto search = [&](const Cell& cell, const Halo& halo, const PointSet& set,
                          Neighbor* nearest) {
    if (!measures) return CopyChoices(shard, cell, set, nearest);
    for (const std::span<const Target> part : halo.parts) {
      MeasureChoices(shard, cell, part, set, nearest);
    }
  };
  Assign(shard, Router(cells, targets, reach, routes), search, /*next=*/{},
         *reply.mutable_assigned());
  return absl::OkStatus();
}

}  // namespace

MenuSample::MenuSample(const wire::ListMenus& request)
    : firsts_(request.firsts().begin(), request.firsts().end()),
      size_(request.sample()),
      weighted_(request.has_capped()) {}

Vec<uint32_t> MenuSample::IndexesOf(const Cell& cell) const {
  const int64_t points = firsts_.back();
  auto owed = static_cast<int64_t>(static_cast<__int128>(firsts_[cell.id]) * size_ % points);
  Vec<uint32_t> indexes;
  indexes.reserve(SizeOf(cell));
  for (uint32_t i = 0; i < cell.size; ++i) {
    owed += size_;
    if (owed < points) continue;
    owed -= points;
    indexes.push_back(i);
  }
  return indexes;
}

double MenuSample::WeightOf(const PointSet& set, int64_t i) const {
  if (!weighted_) return 1;
  return set.weight(i) > 0 ? set.weight(i) : kWeightOfWeightless;
}

tolls::Menus& StartMenus(Shard& shard, const wire::ListMenus& request) {
  shard.Drop<Shortlists>();
  shard.Make<MenuSample>(request);
  tolls::Menus& menus = shard.Make<tolls::Menus>();
  if (request.grain() > 0) menus.grain.size = request.grain();
  for (auto& block : KeepBeside<tolls::MenuBlock>(shard, wire::LAYER_POINTS)) {
    menus.blocks.push_back(std::move(block));
  }
  for (auto& choices : KeepBeside<Vec<tolls::Choice>>(shard, wire::LAYER_POINTS)) {
    menus.choices.push_back(std::move(choices));
  }
  return menus;
}

void FinishMenus(const Shard& shard, const Cell& cell, const PointSet& set, int length,
                 Vec<PackedNeighbor> entries, std::span<const uint32_t> chosen) {
  tolls::Menus& menus = shard.Get<tolls::Menus>();
  const MenuSample& sample = shard.Get<MenuSample>();
  const Objective& objective = shard.Get<Input>().objective;
  const Demands* demands = shard.Find<Demands>();
  const Vec<uint32_t> indexes = sample.IndexesOf(cell);
  tolls::MenuBlock block{.length = length, .options = std::move(entries)};
  if (demands != nullptr) block.demands.resize(indexes.size());
  block.rows.resize(chosen.size());
  Vec<tolls::Choice> choices(indexes.size());
  for (size_t j = 0; j < indexes.size(); ++j) {
    const uint32_t i = indexes[j];
    const double weight = sample.WeightOf(set, i);
    const std::span menu(block.options.data() + j * length, length);
    std::ranges::sort(menu);
    for (int at = 0; at < length; ++at) {
      const PackedNeighbor entry = std::exchange(menu[at], {});
      if (std::isinf(entry.squared())) continue;
      if (!chosen.empty() && entry.id() == chosen[j]) choices[j] = at;
      menu[at] = {weight * objective.Cost(entry.squared()), menus.places.Find(entry.id())};
    }
    if (menu[0].empty()) throw RoundAborted(absl::InternalError("no center has reached a point"));
    if (demands != nullptr) block.demands[j] = (*demands)[cell][i];
    if (!chosen.empty()) block.rows[j] = set.row(i);
  }
  menus.blocks[cell.index].Put(std::move(block));
  menus.choices[cell.index].Put(std::move(choices));
}

void ForEachPickedBlock(const Shard& shard, const PointSet& set, std::span<const uint32_t> indexes,
                        absl::FunctionRef<void(int64_t, RowsView)> visit) {
  const RowFormat format = set.points.format();
  const int64_t block_rows = BlockRows(format);
  Rows room;
  Rows picked(format);
  for (int64_t first = 0; first < std::ssize(indexes); first += block_rows) {
    shard.CheckAborted();
    const int64_t count = std::min(block_rows, std::ssize(indexes) - first);
    if (std::ssize(indexes) == set.size()) {
      set.points.ForEachBlock(first, first + count, room, visit);
      continue;
    }
    picked.Resize(count);
    set.points.Pick(indexes.subspan(first, count), room,
                    [&](size_t j, const char* row) { picked.Assign(j, row); });
    visit(first, picked.view());
  }
}

void AddChoiceSteps(Steps& steps) { steps.Add(TakeChoices); }

}  // namespace shardmeans::tuned
