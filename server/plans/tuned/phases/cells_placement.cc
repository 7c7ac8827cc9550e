#include "server/plans/tuned/phases/cells_placement.h"

#include <algorithm>
#include <numeric>
#include <span>

namespace shardmeans::tuned {
namespace {

// A worker gets about this many runs of near cells. More balance the work better; fewer keep more
// of a halo at home.
constexpr int kRunsPerWorker = 24;

// Orders pivots so that near ones are mostly near in the order, by halving along a long axis.
void OrderByNearness(RowsView pivots, std::span<int> order, std::vector<double>& keys) {
  if (order.size() <= 2) return;
  const auto squared = [&](int a, int b) {
    double sum = 0;
    for (int j = 0; j < pivots.format.dimensions; ++j) {
      const double apart = pivots.format.Get(pivots[a], j) - pivots.format.Get(pivots[b], j);
      sum += apart * apart;
    }
    return sum;
  };
  const auto by_key = [&](int pivot) { return keys[pivot]; };
  for (const int pivot : order) keys[pivot] = squared(pivot, order[0]);
  const int one_end = std::ranges::max(order, {}, by_key);
  for (const int pivot : order) keys[pivot] = squared(pivot, one_end);
  const int other_end = std::ranges::max(order, {}, by_key);
  for (const int pivot : order) keys[pivot] -= squared(pivot, other_end);
  std::ranges::sort(order, {}, by_key);
  OrderByNearness(pivots, order.first(order.size() / 2), keys);
  OrderByNearness(pivots, order.subspan(order.size() / 2), keys);
}

struct CellRun {
  std::vector<int> cells;
  double bytes = 0;
  double work = 0;
};

std::vector<CellRun> CutIntoRuns(RowsView pivots, const std::vector<CellBurden>& cells,
                                 double run_bytes) {
  std::vector<int> order(pivots.count);
  std::iota(order.begin(), order.end(), 0);
  std::vector<double> ranks(pivots.count);
  OrderByNearness(pivots, order, ranks);
  for (int rank = 0; rank < order.size(); ++rank) ranks[order[rank]] = rank;
  order.resize(cells.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int cell) { return ranks[cells[cell].pivot]; });

  std::vector<CellRun> runs;
  for (const int cell : order) {
    if (runs.empty() || runs.back().bytes + cells[cell].bytes > run_bytes) runs.emplace_back();
    runs.back().cells.push_back(cell);
    runs.back().bytes += cells[cell].bytes;
    runs.back().work += cells[cell].work;
  }
  return runs;
}

}  // namespace

std::vector<int> PlaceCells(RowsView pivots, const std::vector<CellBurden>& cells, int workers) {
  std::vector<int> owners(cells.size());
  if (workers == 1) return owners;
  CellRun part;
  for (const CellBurden& cell : cells) {
    part.bytes += cell.bytes / workers;
    part.work += cell.work / workers;
  }
  std::vector<CellRun> runs = CutIntoRuns(pivots, cells, part.bytes / kRunsPerWorker);
  const auto load = [&](const CellRun& run) {
    return std::max(run.bytes / part.bytes, run.work / part.work);
  };
  std::ranges::stable_sort(runs, std::greater(), load);

  // A worker that has reached its part of the bytes takes no more cells.
  std::vector<CellRun> held(workers);
  const auto has_room = [&](const CellRun& worker) { return worker.bytes < part.bytes; };
  for (const CellRun& run : runs) {
    auto worker = held.end();
    for (const int cell : run.cells) {
      if (worker == held.end() || !has_room(*worker)) {
        worker = std::ranges::min_element(held, {}, [&](const CellRun& candidate) {
          return std::pair(!has_room(candidate),
                           candidate.bytes * run.bytes / (part.bytes * part.bytes) +
                               candidate.work * run.work / (part.work * part.work));
        });
      }
      owners[cell] = static_cast<int>(worker - held.begin());
      worker->bytes += cells[cell].bytes;
      worker->work += cells[cell].work;
    }
  }
  return owners;
}

}  // namespace shardmeans::tuned
