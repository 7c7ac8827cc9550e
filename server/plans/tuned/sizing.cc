#include "server/plans/tuned/sizing.h"

#include <algorithm>
#include <cmath>

namespace shardmeans::tuned {
namespace {

constexpr Effort kFastEffort{.summary_per_center = 6,
                             .least_summary = 2048,
                             .pivot_passes = 3,
                             .pivot_sample = 32,
                             .summary_passes = 2,
                             .summary_sample = 6,
                             .shortlist = 16,
                             .label_shortlist = 16,
                             .pass_copies = 16,
                             .label_copies = 128,
                             .least_wide_passes = 2,
                             .cycle_work = 2e9,
                             .least_cycles = 0,
                             .most_cycles = 6,
                             .pass_work = 2e9,
                             .least_passes = 3,
                             .most_passes = 20,
                             .tolerance = 1e-3};
constexpr Effort kDefaultEffort{.summary_per_center = 8,
                                .least_summary = 4096,
                                .pivot_passes = 5,
                                .pivot_sample = 64,
                                .summary_passes = 3,
                                .summary_sample = 12,
                                .shortlist = 32,
                                .label_shortlist = 64,
                                .pass_copies = 32,
                                .label_copies = 256,
                                .least_wide_passes = 3,
                                .cycle_work = 2e10,
                                .least_cycles = 0,
                                .most_cycles = 72,
                                .pass_work = 3e10,
                                .least_passes = 8,
                                .most_passes = 100,
                                .tolerance = 1e-5};
constexpr Effort kBestEffort{.summary_per_center = 16,
                             .least_summary = 32768,
                             .pivot_passes = 8,
                             .pivot_sample = 128,
                             .summary_passes = 6,
                             .summary_sample = 32,
                             .shortlist = 48,
                             .label_shortlist = 96,
                             .pass_copies = 128,
                             .label_copies = 512,
                             .least_wide_passes = 12,
                             .cycle_work = 6e11,
                             .least_cycles = 8,
                             .most_cycles = 400,
                             .pass_work = 3e11,
                             .least_passes = 32,
                             .most_passes = 300,
                             .tolerance = 1e-7};

// In few dimensions a cell has few neighbors, so more copies of a center would find nothing more.
constexpr int kMostCopiesPerDimension = 4;

// Centers among the points are only as good as the summary's points, so it is larger for them.
constexpr int64_t kLeastSummaryOfPoints = 32768;

// Cells are about this large, unless that takes more pivots than a quick search can afford.
constexpr double kCellBytes = 4 * kMiB;
constexpr double kMostPivotsForSize = 1024;
// A cell is also cut at this size, or at half as many points as there are centers if that is more.
// A thread holds a whole cell, so this keeps the memory of a job that spills from growing with n.
constexpr int64_t kLargestCellBytes = 256 * kMiB;
constexpr int64_t kBesidePointBytes = 32;  // About what a cell holds with each row.

// No cell's share of a layer is more than this many times the mean, which bounds a thread's memory.
constexpr int kShareSlack = 8;

// At a price k is not known yet, so the first summary has one point for this many.
constexpr int kPointsPerPricedSummary = 64;

// A smaller sketch would save little, and make the estimate noisy.
constexpr int64_t kLeastSketch = 512;

// A list covers this many centers' shares of its layer, within these lengths. A radius that passes
// the end of its list comes out too large.
constexpr int kSharesPerList = 8;
constexpr int64_t kShortestList = 32;
constexpr int64_t kLongestList = 1024;

// A center among the points chooses from at most this many members, or bytes of them.
constexpr int64_t kMostMembers = 8192;
constexpr int64_t kMostMemberBytes = 4 * kMiB;

// A prediction has at least sqrt(this * k) cells, so that its centers spread over the workers.
constexpr double kHomesSquaredPerCenter = 8;

// A capacity under this many times the mean size moves the centers so far that refining them first
// gets only its least passes.
constexpr double kNearlyEqualSizes = 1.05;

Effort EffortOf(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  const Effort& asked = problem.effort() == v1::EFFORT_FAST   ? kFastEffort
                        : problem.effort() == v1::EFFORT_BEST ? kBestEffort
                                                              : kDefaultEffort;
  if (!spec.centers || problem.task() != v1::TASK_FIT) return asked;
  // From a start, every effort takes the same path and only stops sooner or later, so that more
  // never costs more. Its labels are always made exact.
  Effort effort = kDefaultEffort;
  effort.label_shortlist = effort.shortlist;
  // For centers among the points, a later pass may be worse than an earlier one.
  if (problem.center_domain() == v1::CENTER_DOMAIN_POINTS) return effort;
  effort.pass_work = asked.pass_work;
  effort.least_passes = asked.least_passes;
  effort.most_passes = asked.most_passes;
  effort.tolerance = asked.tolerance;
  return effort;
}

}  // namespace

double Sizing::MostCells() const {
  return std::max<double>(pivots + static_cast<double>(points) / cell_points, least_cells);
}

int64_t Sizing::LargestShare(int64_t size) const {
  return std::min(cell_points, kShareSlack * size / pivots + 1);
}

int64_t Sizing::SketchSize(int64_t k) const { return std::max(kSketchPerCenter * k, kLeastSketch); }

int Sizing::ListLength(int64_t layer_size, int64_t k) const {
  return static_cast<int>(std::min(
      layer_size, std::clamp(kSharesPerList * layer_size / k, kShortestList, kLongestList)));
}

Sizing SizeJob(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  Sizing sizing{.effort = EffortOf(spec),
                .format = spec.points.format,
                .points = spec.points.rows,
                .centers = problem.k()};
  if (problem.labeling() == v1::LABELING_EXACT) {
    sizing.effort.label_shortlist = sizing.effort.shortlist;
    ++sizing.effort.least_wide_passes;  // One is little beside the exact join of such a job.
  }
  if (problem.has_capacity() && !spec.demands && !spec.weights &&
      problem.capacity() * problem.k() < kNearlyEqualSizes * spec.points.rows) {
    sizing.effort.most_passes = sizing.effort.least_passes;
  }
  const int most_copies = kMostCopiesPerDimension * sizing.format.dimensions;
  sizing.effort.pass_copies = std::min(sizing.effort.pass_copies, most_copies);
  sizing.effort.label_copies = problem.labeling() == v1::LABELING_EXACT
                                   ? sizing.effort.pass_copies
                                   : std::min(sizing.effort.label_copies, most_copies);
  const int64_t n = sizing.points;
  const bool predicts = problem.task() == v1::TASK_PREDICT;
  if (predicts && spec.centers && spec.centers->format.wide()) sizing.format = spec.centers->format;

  int64_t least = sizing.effort.least_summary;
  if (problem.center_domain() == v1::CENTER_DOMAIN_POINTS) {
    least = std::max(least, kLeastSummaryOfPoints);
  }
  if (problem.task() == v1::TASK_LOCATE) {
    least = std::max(kLeastSummaryOfPoints, n / kPointsPerPricedSummary);
    sizing.centers = n;
  }
  const int64_t m = std::min(n, std::max(sizing.effort.summary_per_center * problem.k(), least));
  if (!predicts && problem.method() != v1::METHOD_PAPER) sizing.summary = m;

  const int64_t point_bytes = sizing.format.bytes() + kBesidePointBytes;
  const double by_size = static_cast<double>(n) * point_bytes / kCellBytes;
  sizing.pivots = static_cast<int64_t>(
      std::max({std::sqrt(static_cast<double>(m)), std::min(by_size, kMostPivotsForSize), 1.0}));
  sizing.cell_points = std::min({n, kCellSlack * n / sizing.pivots + 1,
                                 std::max(kLargestCellBytes / point_bytes, problem.k() / 2)});
  sizing.least_cells =
      predicts ? static_cast<int64_t>(std::sqrt(kHomesSquaredPerCenter * problem.k())) : 1;
  sizing.most_members =
      std::max(2 * sizing.pivots, std::min(kMostMembers, kMostMemberBytes / sizing.format.bytes()));
  // Where the points are their own summary, they are needed in the job's format.
  const bool scaled = problem.standardize() || !problem.column_scales().empty();
  sizing.narrow = IsNarrow(spec.points.type) && sizing.summary < n && !scaled;
  return sizing;
}

}  // namespace shardmeans::tuned
