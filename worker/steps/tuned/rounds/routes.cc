#include "worker/steps/tuned/rounds/routes.h"

#include <algorithm>
#include <cmath>
#include <optional>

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
// So does one that reaches all of so many cells, taken at even strides.
constexpr int kProbedCells = 48;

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

Vec<Router::Part> Router::Cut() const {
  const int64_t pivots = cells_.pivots.count();
  // A route's pivot may have several cells, and a center has about as many users as routes.
  const int64_t listed = !reach_.extents().empty() ? cells_.count()
                         : ByNearness(cells_, reach_)
                             ? 2 * reach_.copies() + cells_.count() - pivots
                             : 0;
  // A growing vector holds up to twice its size.
  const int64_t each = cells_.format().bytes() +
                       2 * (2 * sizeof(Target) + std::max<int64_t>(listed, 0) * sizeof(int32_t));
  const int64_t rows = std::max<int64_t>(1, kBlockBytes / each);
  Vec<Part> parts;
  for (const Cell& home : cells_.own) {
    const RowRange all{0, targets_[home].rows.count};
    for (int64_t i = 0; i < BlockCount(all, rows); ++i)
      parts.push_back({&home, BlockOf(all, i, rows)});
  }
  return parts;
}

void Router::Visit(const Part& part, RouteVisitor visit) const {
  if (!reach_.extents().empty()) return VisitByExtent(part, visit);
  if (ByNearness(cells_, reach_)) return VisitByNearness(part, visit);
  const HomeTargets& own = targets_[*part.home];
  for (int64_t i = part.rows.first; i < part.rows.first + part.rows.count; ++i) {
    if (own.ids[i] != kNoId) visit({own.rows[i], own.ids[i]}, {});
  }
}

void Router::VisitByNearness(const Part& part, RouteVisitor visit) const {
  const Cell& home = *part.home;
  const HomeTargets& own = targets_[home];
  auto user = own.users.begin();
  Vec<int32_t> to;
  for (int64_t i = part.rows.first; i < part.rows.first + part.rows.count; ++i) {
    const uint32_t id = own.ids[i];
    if (id == kNoId) continue;
    to = thin_cells_[home];
    for (const Route pivot :
         std::span(routes_[home]).subspan(i * reach_.copies(), reach_.copies())) {
      for (int cell = cells_.first_cells[pivot]; cell < cells_.first_cells[pivot + 1]; ++cell) {
        to.push_back(cell);
      }
    }
    user = std::ranges::lower_bound(user, own.users.end(), id, {}, &User::center);
    for (; user != own.users.end() && user->center == id; ++user) to.push_back(user->cell);
    std::ranges::sort(to);
    to.erase(std::unique(to.begin(), to.end()), to.end());
    if (!to.empty()) visit({own.rows[i], id}, to);
  }
}

// A ball around the home's pivot holds all its targets, which rules out most cells at once.
void Router::VisitByExtent(const Part& part, RouteVisitor visit) const {
  const HomeTargets& own = targets_[*part.home];
  const RowsView rows = own.rows.Slice(part.rows.first, part.rows.count);
  const int cell_count = cells_.first_cells.back();
  const auto distance = [&](const char* row, int cell) {
    return std::sqrt(SquaredDistance(rows.format, row, cells_.PivotOf(cell)));
  };
  const auto reaches_probes = [&](const char* row) {
    for (int cell = 0; cell < cell_count; cell += cell_count / kProbedCells + 1) {
      if (distance(row, cell) > reach_.extents(cell)) return false;
    }
    return true;
  };
  double radius = 0;
  for (int64_t i = 0; i < rows.count; ++i) {
    radius = std::max(radius, distance(rows[i], part.home->id));
  }
  std::optional<Vec<int32_t>> within_reach;
  Vec<int32_t> to;
  for (int64_t i = 0; i < rows.count; ++i) {
    const Target target{rows[i], own.ids[part.rows.first + i]};
    if (target.id == kNoId) continue;
    if (reaches_probes(target.row)) {
      visit(target, {});
      continue;
    }
    if (!within_reach) {
      within_reach.emplace();
      for (int cell = 0; cell < cell_count; ++cell) {
        const double apart = distance(cells_.PivotOf(*part.home), cell);
        if (apart <= (reach_.extents(cell) + radius) * kTriangleSlack)
          within_reach->push_back(cell);
      }
    }
    to.clear();
    for (const int cell : *within_reach) {
      if (distance(target.row, cell) <= reach_.extents(cell)) to.push_back(cell);
    }
    if (to.empty()) continue;
    if (to.size() >= kNearlyAllCells * cell_count) to.clear();
    visit(target, to);
  }
}

}  // namespace shardmeans::tuned
