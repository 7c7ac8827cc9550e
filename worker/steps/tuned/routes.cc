#include "worker/steps/tuned/routes.h"

#include <algorithm>
#include <cmath>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/sample.h"

namespace shardmeans::tuned {

Routes::Routes(Shard& shard, const wire::Join& request)
    : state_(shard.State<State>()),
      request_(request),
      everywhere_(request.extents().empty() && request.copies() >= state_.pivots.count()) {
  if (everywhere_ || !request.extents().empty()) return;
  if (request.kind() != wire::Join::KIND_TILES) FindNearestPivots(shard);
  FindBorrowers();
}

RowsView Routes::RowsOf(const Cell& home) const {
  return request_.kind() == wire::Join::KIND_NEIGHBORS
             ? home.layer(request_.queries()).points.view()
             : home.home.positions.view();
}

// Returns whether that row takes part.
bool Routes::TargetAt(const Cell& home, int64_t index, Target& target) const {
  if (request_.kind() == wire::Join::KIND_NEIGHBORS) {
    const PointSet& set = home.layer(request_.queries());
    target = {set.points[index], state_.IdOf(index, home.id)};
    return request_.weightless_targets() || set.weight(index) > 0;
  }
  target = {home.home.positions[index], home.home.centers[index].id};
  return !request_.only_fresh() || home.home.centers[index].fresh;
}

void Routes::FindNearestPivots(Shard& shard) {
  const int copies = request_.copies();
  const PivotIndex pivots(state_.pivots.format(), state_.pivots.view().bytes(), copies);
  ForEachCell(shard, [&](Cell& home) {
    const RowsView rows = RowsOf(home);
    Vec<PackedNeighbor> lists(rows.count * copies);
    SearchInParts(shard, pivots.index(), rows, copies, lists.data());
    home.routes = Vec<int32_t>(lists.size());
    std::ranges::transform(lists, home.routes.begin(), &PackedNeighbor::id);
  });
}

// A cell borrows from the cells nearest to it until it is sure of full lists.
void Routes::FindBorrowers() {
  borrowers_.resize(state_.cells.size());
  const int64_t known = std::ssize(state_.near_pivots) / state_.pivots.count();
  for (int cell = 0; cell < state_.first_cells.back(); ++cell) {
    int64_t missing = request_.length();
    const auto borrow = [&](int lender) {
      missing -= request_.counts(lender);
      if (state_.local[lender] >= 0) borrowers_[state_.local[lender]].push_back(cell);
    };
    borrow(cell);
    for (int64_t i = 0; i < known && missing > 0; ++i) {
      const int pivot = state_.near_pivots[state_.cell_pivots[cell] * known + i];
      for (int near = state_.first_cells[pivot]; near < state_.first_cells[pivot + 1]; ++near) {
        if (near != cell) borrow(near);
      }
    }
    // A list that stays short is a little worse; a point without any center is not acceptable.
    if (request_.length() - missing >= std::min(2, request_.length())) continue;
    for (Vec<int32_t>& borrowers : borrowers_) borrowers.push_back(cell);
  }
}

void Routes::Visit(const Cell& home, RouteVisitor visit) const {
  if (!request_.extents().empty()) return VisitByExtent(home, visit);
  if (!everywhere_) return VisitByNearness(home, visit);
  Target target{};
  for (int64_t i = 0; i < RowsOf(home).count; ++i) {
    if (TargetAt(home, i, target)) visit(target, {});
  }
}

void Routes::VisitByNearness(const Cell& home, RouteVisitor visit) const {
  const bool of_centers = request_.kind() != wire::Join::KIND_NEIGHBORS;
  auto user = home.home.users.begin();
  Vec<int32_t> cells;
  Target target{};
  for (int64_t i = 0; i < RowsOf(home).count; ++i) {
    if (!TargetAt(home, i, target)) continue;
    cells = borrowers_[state_.local[home.id]];
    for (const int pivot :
         std::span(home.routes).subspan(i * request_.copies(), request_.copies())) {
      for (int cell = state_.first_cells[pivot]; cell < state_.first_cells[pivot + 1]; ++cell) {
        cells.push_back(cell);
      }
    }
    for (; of_centers && user != home.home.users.end() && user->center <= target.id; ++user) {
      if (user->center == target.id) cells.push_back(user->cell);
    }
    std::ranges::sort(cells);
    cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
    if (!cells.empty()) visit(target, cells);
  }
}

void Routes::VisitByExtent(const Cell& home, RouteVisitor visit) const {
  const RowsView rows = RowsOf(home);
  const auto distance = [&](const char* row, int cell) {
    return std::sqrt(SquaredDistance(rows.format, row, state_.pivots[state_.cell_pivots[cell]]));
  };
  double radius = 0;
  for (int64_t i = 0; i < rows.count; ++i) radius = std::max(radius, distance(rows[i], home.id));
  Vec<int32_t> within_reach;
  for (int cell = 0; rows.count > 0 && cell < state_.first_cells.back(); ++cell) {
    const double apart = distance(state_.pivots[home.pivot], cell);
    if (apart <= (request_.extents(cell) + radius) * (1 + 1e-9)) within_reach.push_back(cell);
  }
  Vec<int32_t> cells;
  Target target{};
  for (int64_t i = 0; i < rows.count; ++i) {
    if (!TargetAt(home, i, target)) continue;
    cells.clear();
    for (const int cell : within_reach) {
      if (distance(target.row, cell) <= request_.extents(cell)) cells.push_back(cell);
    }
    if (!cells.empty()) visit(target, cells);
  }
}

}  // namespace shardmeans::tuned
