#include "worker/steps/tuned/rounds/routes.h"

#include <algorithm>
#include <cmath>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/rounds/search.h"
#include "worker/steps/tuned/state/centers.h"

namespace shardmeans::tuned {
namespace {

// Covers the rounding of the three distances in a triangle inequality.
constexpr double kTriangleSlack = 1 + 1e-9;

// In an exact join, a target that reaches this part of the cells goes to all. That cannot change
// what they find, and spares the lists of cells, which in many dimensions would fill the blocks.
constexpr double kNearlyAllCells = 0.95;

bool ByNearness(const Cells& cells, const wire::Reach& reach) {
  return reach.extents().empty() && reach.copies() < cells.pivots.count();
}

}  // namespace

Targets CentersAsTargets(const Shard& shard, bool only_fresh) {
  const Cells& cells = shard.Get<Cells>();
  const Centers& centers = shard.Get<Centers>();
  Targets targets(cells);
  for (const Cell& cell : cells.own) {
    const Home& home = centers[cell];
    targets[cell] = {home.positions.view(), Vec<uint32_t>(home.centers.size()), home.users};
    std::ranges::transform(home.centers, targets[cell].ids.begin(), [&](const Center& center) {
      return only_fresh && !center.fresh ? kNoId : center.id;
    });
  }
  return targets;
}

PerCell<Vec<Route>> FindRoutes(Shard& shard, const Targets& targets, const wire::Reach& reach) {
  const Cells& cells = shard.Get<Cells>();
  PerCell<Vec<Route>> routes(cells);
  if (!ByNearness(cells, reach)) return routes;
  const PivotIndex pivots(cells.pivots.view(), reach.copies());
  ForEachCell(shard, [&](const Cell& home) {
    const RowsView rows = targets[home].rows;
    Vec<PackedNeighbor> lists(rows.count * reach.copies());
    SearchInParts(shard, pivots.index(), rows, reach.copies(), lists.data());
    routes[home].resize(lists.size());
    std::ranges::transform(lists, routes[home].begin(), &PackedNeighbor::id);
  });
  return routes;
}

Router::Router(const Cells& cells, const Targets& targets, const wire::Reach& reach,
               const PerCell<Vec<Route>>& routes)
    : cells_(cells), targets_(targets), reach_(reach), routes_(routes), thin_cells_(cells) {
  if (ByNearness(cells, reach)) FindThinCells();
}

// Each cell takes all targets of the homes nearest to it, its own first, until it is sure of full
// lists. Every worker works that out for every cell, and notes what concerns its own homes.
void Router::FindThinCells() {
  const int64_t known = std::ssize(cells_.near_pivots) / cells_.pivots.count();
  for (int cell = 0; cell < cells_.first_cells.back(); ++cell) {
    int64_t missing = reach_.length();
    const auto take_from = [&](int home) {
      missing -= reach_.counts(home);
      if (cells_.indexes[home] >= 0) thin_cells_[cells_.Own(home)].push_back(cell);
    };
    take_from(cell);
    for (int64_t i = 0; i < known && missing > 0; ++i) {
      const int pivot = cells_.near_pivots[cells_.cell_pivots[cell] * known + i];
      for (int near = cells_.first_cells[pivot]; near < cells_.first_cells[pivot + 1]; ++near) {
        if (near != cell) take_from(near);
      }
    }
    // A list that stays short is a little worse; a point without any center is not acceptable.
    if (reach_.length() - missing >= std::min(2, reach_.length())) continue;
    for (Vec<int32_t>& thin : thin_cells_) thin.push_back(cell);
  }
}

void Router::Visit(const Cell& home, RouteVisitor visit) const {
  if (!reach_.extents().empty()) return VisitByExtent(home, visit);
  if (ByNearness(cells_, reach_)) return VisitByNearness(home, visit);
  const HomeTargets& own = targets_[home];
  for (int64_t i = 0; i < own.rows.count; ++i) {
    if (own.ids[i] != kNoId) visit({own.rows[i], own.ids[i]}, {});
  }
}

void Router::VisitByNearness(const Cell& home, RouteVisitor visit) const {
  const HomeTargets& own = targets_[home];
  auto user = own.users.begin();
  Vec<int32_t> to;
  for (int64_t i = 0; i < own.rows.count; ++i) {
    const uint32_t id = own.ids[i];
    if (id == kNoId) continue;
    to = thin_cells_[home];
    for (const Route pivot :
         std::span(routes_[home]).subspan(i * reach_.copies(), reach_.copies())) {
      for (int cell = cells_.first_cells[pivot]; cell < cells_.first_cells[pivot + 1]; ++cell) {
        to.push_back(cell);
      }
    }
    for (; user != own.users.end() && user->center <= id; ++user) {
      if (user->center == id) to.push_back(user->cell);
    }
    std::ranges::sort(to);
    to.erase(std::unique(to.begin(), to.end()), to.end());
    if (!to.empty()) visit({own.rows[i], id}, to);
  }
}

// A ball around the home's pivot holds all its targets, which rules out most cells at once.
void Router::VisitByExtent(const Cell& home, RouteVisitor visit) const {
  const HomeTargets& own = targets_[home];
  const RowsView rows = own.rows;
  const auto distance = [&](const char* row, int cell) {
    return std::sqrt(SquaredDistance(rows.format, row, cells_.pivots[cells_.cell_pivots[cell]]));
  };
  double radius = 0;
  for (int64_t i = 0; i < rows.count; ++i) radius = std::max(radius, distance(rows[i], home.id));
  Vec<int32_t> within_reach;
  for (int cell = 0; rows.count > 0 && cell < cells_.first_cells.back(); ++cell) {
    const double apart = distance(cells_.PivotOf(home), cell);
    if (apart <= (reach_.extents(cell) + radius) * kTriangleSlack) within_reach.push_back(cell);
  }
  Vec<int32_t> to;
  for (int64_t i = 0; i < rows.count; ++i) {
    if (own.ids[i] == kNoId) continue;
    to.clear();
    for (const int cell : within_reach) {
      if (distance(rows[i], cell) <= reach_.extents(cell)) to.push_back(cell);
    }
    if (to.empty()) continue;
    if (to.size() >= kNearlyAllCells * cells_.first_cells.back()) to.clear();
    visit({rows[i], own.ids[i]}, to);
  }
}

}  // namespace shardmeans::tuned
