// What a tuned job needs on each worker. The terms mirror the worker's state (its Cell, PointSet,
// Home and Neighbors); the tests run jobs of many shapes at exactly this need.
#include <algorithm>
#include <cmath>

#include "server/plans/tuned/sizing.h"

namespace shardmeans::tuned {
namespace {

constexpr double kNeighborBytes = 16;
constexpr double kListEntryBytes = 8;
constexpr double kCellHeaderBytes = 4 * kKiB;  // The headers of a cell's many small arrays.

// Of a point with a list of its neighbors: the list, its routes, its radius, cost and key, and the
// places that workers keep for it.
double ListedBytes(int length, double listing_workers) {
  return kListEntryBytes * length + 128 + 32 * listing_workers;
}

struct Parts {
  double held = 0;     // The cells.
  double scratch = 0;  // For each thread.
  double queued = 0;   // More for each, if there are several: records that wait to be sent.
  double buffers = 0;  // A block of a halo, or a slice of partials.
  double wave = 0;

  double Least() const { return held + scratch + buffers + 3 * wave; }
};

Parts PartsOf(const JobSpec& spec, int workers) {
  const Sizing sizing = SizeJob(spec);
  const Footprint each = FootprintOf(spec, sizing, workers);
  const auto n = static_cast<double>(sizing.points);
  const auto row = static_cast<double>(sizing.format.bytes());
  const auto pivots = static_cast<double>(sizing.pivots);
  const auto cell_points = static_cast<double>(sizing.cell_points);
  const double summary = spec.problem.task() == v1::TASK_LOCATE ? n : sizing.summary;
  const double share = summary == n ? cell_points : sizing.LargestShare(sizing.summary);
  const double cells = std::max<double>(1.25 * pivots, sizing.least_cells);

  // Placement gives a worker at most its part and one more cell.
  const double all = n * each.point + summary * each.summary_point + cells * each.cell;
  const double largest = cell_points * each.point + share * each.summary_point + each.cell;
  const double sample = std::min<double>(n, pivots * sizing.effort.pivot_sample) / kSampleBlocks *
                        std::ceil(static_cast<double>(kSampleBlocks) / workers);
  Parts parts;
  parts.held = std::max(std::min(all, all / workers + largest), (sample + 1) * (row + 64)) +
               pivots * (3 * row + 256) + cells * 32;

  const double blocks = std::min<double>(576 * kKiB, 2 * n * (row + 64));
  parts.queued = std::min<double>(768 * kKiB, 2 * n * (row + 64));
  const double index =
      256 * kKiB + (sizing.format.dimensions + 16) * 4.0 * 256 + 64.0 * sizing.certificate_length;
  const double centers_in_cell = std::min(share, 2.0 * sizing.centers);
  parts.scratch = blocks + index + cell_points * 40 + std::max(share, centers_in_cell) * 2 * row;
  if (sizing.certificate_length > 0) parts.scratch += n * 8;

  const bool among_points = spec.problem.center_domain() == v1::CENTER_DOMAIN_POINTS;
  const double one_center = among_points ? std::min<double>(sizing.most_members, n) : cells;
  parts.buffers = 512 * kKiB + 2 * one_center * (row + 128) + parts.held / 32;
  parts.wave = workers == 1 ? 96 * kKiB : std::max<double>(128 * kKiB, workers * (row + 2 * kKiB));
  return parts;
}

}  // namespace

Footprint FootprintOf(const JobSpec& spec, const Sizing& sizing, int workers) {
  const v1::Problem& problem = spec.problem;
  const auto n = static_cast<double>(sizing.points);
  const auto row = static_cast<double>(sizing.format.bytes());
  // A center has its row, its record, its routes, its users, and its group in a few cells.
  const double center = row + 32 + 4 * 16 + 64;
  Footprint each{.cell = kCellHeaderBytes};
  each.point = row + 8 + (spec.weights ? 8 : 0) + kNeighborBytes + 4 + 8;
  if (problem.distances()) each.point += 8;
  if (sizing.certificate_length > 0) {
    each.point += ListedBytes(sizing.certificate_length, workers) + 48;
  }
  if (sizing.summary == 0) {
    // Given centers are spread evenly, and are held twice while they are loaded and written.
    const double cells = std::max(sizing.pivots, sizing.least_cells);
    each.cell += static_cast<double>(sizing.centers) * (center + row) / cells;
    return each;
  }
  const bool locates = problem.task() == v1::TASK_LOCATE;
  const double m = locates ? n : static_cast<double>(sizing.summary);
  const int64_t k = locates ? sizing.points / 8 + 1 : sizing.centers;
  const double sketch = std::min<double>(m, 1.5 * static_cast<double>(sizing.SketchSize(k)));
  const int length = sizing.ListLength(static_cast<int64_t>(sketch), k);
  const bool estimates = problem.task() == v1::TASK_ESTIMATE;
  double listed = sketch / m * ListedBytes(estimates ? 2 * length : length, std::min(workers, 8));
  if (sketch < m || estimates) listed += sketch / m * (row + 16);
  // Relocation holds the centers and their saved copy; the margin is for an uneven spread.
  const double centers =
      std::min(2.2 * static_cast<double>(sizing.centers), 2 * m) / m * center * 1.2;
  const double pruning = centers + 3 * kNeighborBytes + 16;
  const double refining = m < n ? kListEntryBytes * sizing.effort.label_candidates + centers : 0;
  each.summary_point = std::max({listed + (estimates ? pruning : 0), pruning, refining});
  if (m < n || locates)
    each.summary_point = std::min(1.375, n / m) * (each.summary_point + row + 20);
  if (spec.centers) each.cell += 2.2 * static_cast<double>(sizing.centers) * center / sizing.pivots;
  return each;
}

MemoryNeed Need(const JobSpec& spec, int workers) {
  const Parts parts = PartsOf(spec, workers);
  const double waves = workers == 1 ? parts.held / 2 : 5 * parts.held;
  return {static_cast<int64_t>(parts.Least()),
          static_cast<int64_t>(parts.Least() + waves + 32 * (parts.scratch + parts.queued))};
}

WorkerLimits Limits(const JobSpec& spec, int workers, int64_t budget_bytes) {
  const Parts parts = PartsOf(spec, workers);
  const double spare = std::max(0.0, static_cast<double>(budget_bytes) - parts.Least());
  const double for_waves = workers == 1 ? 0 : spare / 5;
  const double for_threads = (spare - 3 * for_waves) * 0.75;
  const double threads = (parts.scratch + for_threads) / (parts.scratch + parts.queued);
  return {static_cast<int64_t>(parts.wave + for_waves),
          static_cast<int>(std::clamp(threads, 1.0, 4096.0))};
}

}  // namespace shardmeans::tuned
