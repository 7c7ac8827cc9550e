#include "server/plans/tuned/footprint.h"

#include <algorithm>

#include "common/toll_layout.h"
#include "server/plans/tuned/phases/balance.h"
#include "server/plans/tuned/phases/capacity.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

// How many there are of things that depend on the values. Each is an allowance above what was seen.
constexpr double kUsersPerCenter = 4;
constexpr double kUnevenCenters = 1.2;  // A worker's centers, over its part by the summary.
constexpr int kMostListingWorkers = 8;  // That have one point of the sketch in their lists.
// A cycle of `relocate` holds more than k centers and a saved copy, which is more than `separate`
// opens.
constexpr double kHeldPerCenter = std::max<double>(kOpenedPerCenter, 2 + kMostExtraCenters);

constexpr double kCellHeaderBytes = 4 * kKiB;  // The headers of a cell's many arrays.

// A point with a list of neighbors, which `listing_workers` have in their own lists.
double ListedBytes(int length, double listing_workers) {
  const double as_target =
      kPointCopies * (sizeof(Route) + sizeof(PackedNeighbor)) + sizeof(uint32_t);
  const double as_query =
      length * sizeof(PackedNeighbor) + kBytesEach<FractionArrays> + sizeof(Key);
  const double place = kBytesEach<PlaceArrays> + kBesidePlaceBytes;
  return as_target + as_query + sizeof(double) /* its opening */ + listing_workers * place;
}

double CenterBytes(RowFormat format) {
  return format.bytes() + sizeof(Center) + kCenterCopies * sizeof(Route) +
         kUsersPerCenter * (sizeof(User) + kBytesEach<GroupArrays>);
}

double PointBytes(const JobSpec& spec, const Sizing& sizing) {
  double bytes = HeldRowBytes(spec, sizing) + FactBytes(spec) + AssignedBytes(1);
  if (spec.problem.distances()) bytes += sizeof(double);
  bytes += MenuBytes(spec);
  return bytes;
}

// The phases that use the summary hold different things, so the fullest of them counts.
double SummaryPointBytes(const JobSpec& spec, const Sizing& sizing, int workers) {
  const auto n = static_cast<double>(sizing.points);
  const bool locates = spec.problem.task() == v1::TASK_LOCATE;
  const bool estimates = spec.problem.task() == v1::TASK_ESTIMATE;
  const double m = locates ? n : static_cast<double>(sizing.summary);
  const int64_t k = locates ? sizing.points / kSketchPerCenter + 1 : sizing.centers;
  const bool among_points = spec.problem.center_domain() == v1::CENTER_DOMAIN_POINTS;
  const double stand_in = sizing.format.bytes() + kBytesEach<WeightArrays> +
                          kBytesEach<StandInArrays> + (among_points ? kBytesEach<InputArrays> : 0);

  const double sketch = std::min(m, kSketchSlack * static_cast<double>(sizing.SketchSize(k)));
  const int length = sizing.ListLength(static_cast<int64_t>(sketch), k) * (estimates ? 2 : 1);
  double listing = sketch / m * ListedBytes(length, std::min(workers, kMostListingWorkers));
  if (sketch < m || estimates) listing += sketch / m * stand_in;

  const double centers = std::min(kHeldPerCenter * static_cast<double>(sizing.centers), 2 * m) / m *
                         CenterBytes(sizing.format) * kUnevenCenters;
  const double pruning = centers + AssignedBytes(2) + sizeof(Neighbor) /* saved */;
  const double shortlist = m < n ? sizing.effort.label_shortlist * sizeof(PackedNeighbor) : 0;
  const double routes = std::min(1.0, static_cast<double>(sizing.centers) / m) * kUnevenCenters *
                        std::min<double>(sizing.effort.label_copies, sizing.pivots) * sizeof(Route);
  const double refining = centers + std::max(shortlist, routes);
  const double fullest = std::max({listing + (estimates ? pruning : 0), pruning, refining});
  if (m == n && !locates) return fullest;  // The points are their own summary.
  return std::min(kShareWithOutliers, n / m) * (fullest + stand_in + sizeof(TileEnd));
}

}  // namespace

double HeldRowBytes(const JobSpec& spec, const Sizing& sizing) {
  return static_cast<double>(sizing.narrow ? spec.points.stored_row_bytes()
                                           : sizing.format.bytes());
}

double FactBytes(const JobSpec& spec) {
  return kBytesEach<InputArrays> + kBytesEach<PivotArrays> +
         (spec.weights ? kBytesEach<WeightArrays> : 0);
}

double MenuBytes(const JobSpec& spec) {
  if (spec.problem.has_capacity()) return BytesOfCapacity(spec).each_point;
  return spec.problem.balance() ? kBalanceMenu * sizeof(PackedNeighbor) + sizeof(uint16_t) : 0;
}

double GatheredBytes(RowFormat format, int64_t size, int64_t k) {
  const double point = format.bytes() + kBytesEach<WeightArrays> + kBytesEach<StandInArrays> +
                       kBytesEach<InputArrays> + sizeof(int32_t) + AssignedBytes(2) + sizeof(Key);
  // Its row is there as it came, as it moves, and in an index.
  const double center = 3 * format.bytes() + 2 * (sizeof(Center) + sizeof(Target)) + kVectorBytes;
  return size * point + std::min<double>(size, (1 + kMostExtraCenters) * k + 2) * center;
}

double MostGatheredBytes(const JobSpec& spec, const Sizing& sizing) {
  // More would spare larger jobs their rounds, and raise the least budget of every worker.
  constexpr double kLimit = 8 * kMiB;
  // Each point meets every center there. Up to this many, that is at most twice the arithmetic of a
  // join, for a twentieth of the rounds. In few dimensions a tree serves any number.
  constexpr int64_t kMostCompared = 320;
  if (sizing.summary == 0 || spec.problem.task() == v1::TASK_ESTIMATE ||
      (sizing.format.dimensions > kThinHaloDimensions && sizing.centers > kMostCompared)) {
    return 0;
  }
  const auto size = static_cast<int64_t>(std::min<double>(
      sizing.points, kShareWithOutliers * std::max<double>(sizing.summary, sizing.MostCells())));
  const double bytes = GatheredBytes(sizing.format, size, sizing.centers);
  return bytes <= kLimit ? bytes : 0;
}

Footprint FootprintOf(const JobSpec& spec, const Sizing& sizing, int workers) {
  Footprint each{.point = PointBytes(spec, sizing), .cell = kCellHeaderBytes};
  if (spec.problem.has_capacity()) each.worker = BytesOfCapacity(spec).lone;
  if (spec.problem.balance()) {
    const double heard = std::min(1.0, kUnevenCenters * kUsersPerCenter * kCenterCopies / workers);
    each.worker = heard * static_cast<double>(sizing.centers) * tolls::kPlaceBytes;
  }
  // Given centers are spread evenly over the cells.
  const double given =
      static_cast<double>(sizing.centers) / std::max(sizing.pivots, sizing.least_cells);
  if (sizing.summary == 0) {
    // Their rows are held twice while they are loaded and written.
    each.cell += given * (CenterBytes(sizing.format) + sizing.format.bytes());
    return each;
  }
  each.summary_point = SummaryPointBytes(spec, sizing, workers);
  if (spec.centers || spec.fixed_centers)
    each.cell += given * kHeldPerCenter * CenterBytes(sizing.format);
  return each;
}

}  // namespace shardmeans::tuned
