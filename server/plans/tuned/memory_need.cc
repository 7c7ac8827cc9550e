#include "server/plans/tuned/memory_need.h"

#include <algorithm>
#include <cmath>

#include "common/tuned_layout.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

// How many there are of things that depend on the values. Each is an allowance above what was seen.
constexpr double kUsersPerCenter = 4;
constexpr double kCellsPerPivot = 1 + 1.0 / kCellSlack;  // Since large cells are cut.
constexpr double kUnevenCenters = 1.2;  // A worker's centers, over its part by the summary.
constexpr int kMostListingWorkers = 8;  // That have one point of the sketch in their lists.
constexpr double kSummaryWithOutliers = 1 + static_cast<double>(kOutlierBatches) / kSharePerOutlier;
// A cycle of `relocate` holds more than k centers and a saved copy, which is more than `separate`
// opens.
constexpr double kHeldPerCenter = std::max<double>(kOpenedPerCenter, 2 + kMostExtraCenters);

// Allowances for what is small and various.
constexpr double kCellHeaderBytes = 4 * kKiB;  // The headers of a cell's many arrays.
constexpr double kCellTableBytes = 32;         // Every worker's entries for each cell.
constexpr double kPivotTableBytes = 256;  // And for each pivot, beside three copies of its row.
constexpr double kBesideRowBytes = 64;    // What goes with a row in a block or in the sample.
constexpr double kWorkingBytes = 40;  // For each point of a cell, while one thread works on that.

// The least buffers that a round makes progress with.
constexpr double kLeastHaloBytes = 512 * kKiB;
constexpr double kLeastLoneWaveBytes = 96 * kKiB;
constexpr double kLeastWaveBytes = 128 * kKiB;
constexpr double kLeastWaveBytesPerPeer = 2 * kKiB;  // Beside one row.
// They also get this part of what is held, so that the number of blocks and slices stays bounded.
constexpr double kBufferPart = 1.0 / 32;
constexpr int kWavesHeld = 3;  // See Shard::wave_bytes.

// Of the memory beyond the least, a wave gets this part. The threads get this part of the rest,
// and what is left makes for fewer blocks and slices.
constexpr double kSpareForWave = 0.2;
constexpr double kSpareForThreads = 0.75;
constexpr double kAmpleThreads = 32;
constexpr double kMostThreads = 4096;

// A query of a join that keeps `length` nearest centers, with its key.
constexpr double AssignedBytes(int length) {
  return length * sizeof(Neighbor) + kBytesEach<MemberArrays> + sizeof(Key);
}

// A point with a list of neighbors, which `listing_workers` have in their own lists.
double ListedBytes(int length, double listing_workers) {
  const double as_target =
      kPointCopies * (sizeof(Route) + sizeof(PackedNeighbor)) + sizeof(uint32_t);
  const double as_query =
      length * sizeof(PackedNeighbor) + kBytesEach<FractionArrays> + sizeof(Key);
  // With a place go a fetched value, its id at its home, and two entries of a hash table.
  const double place = kBytesEach<PlaceArrays> + sizeof(double) + 3 * sizeof(uint32_t);
  return as_target + as_query + sizeof(double) /* its opening */ + listing_workers * place;
}

double CenterBytes(RowFormat format) {
  return format.bytes() + sizeof(Center) + kCenterCopies * sizeof(Route) +
         kUsersPerCenter * (sizeof(User) + kBytesEach<GroupArrays>);
}

double PointBytes(const JobSpec& spec, const Sizing& sizing, int workers) {
  double bytes = sizing.format.bytes() + kBytesEach<InputArrays> + AssignedBytes(1);
  if (spec.weights) bytes += kBytesEach<WeightArrays>;
  if (spec.problem.distances()) bytes += sizeof(double);
  if (sizing.certificate_length > 0) {
    // A step of the ascent also has each point's total, at its home and away, and its opening.
    bytes += ListedBytes(sizing.certificate_length, workers) + sizeof(Bid) + 3 * sizeof(double);
  }
  return bytes;
}

// The phases that use the summary hold different things, so the fullest of them counts.
double SummaryPointBytes(const JobSpec& spec, const Sizing& sizing, int workers) {
  const auto n = static_cast<double>(sizing.points);
  const bool locates = spec.problem.task() == v1::TASK_LOCATE;
  const bool estimates = spec.problem.task() == v1::TASK_ESTIMATE;
  const double m = locates ? n : static_cast<double>(sizing.summary);
  const int64_t k = locates ? sizing.points / kSketchPerCenter + 1 : sizing.centers;
  const double stand_in =
      sizing.format.bytes() + kBytesEach<WeightArrays> + kBytesEach<StandInArrays>;

  const double sketch = std::min(m, kSketchSlack * static_cast<double>(sizing.SketchSize(k)));
  const int length = sizing.ListLength(static_cast<int64_t>(sketch), k) * (estimates ? 2 : 1);
  double listing = sketch / m * ListedBytes(length, std::min(workers, kMostListingWorkers));
  if (sketch < m || estimates) listing += sketch / m * stand_in;

  const double centers = std::min(kHeldPerCenter * static_cast<double>(sizing.centers), 2 * m) / m *
                         CenterBytes(sizing.format) * kUnevenCenters;
  const double pruning = centers + AssignedBytes(2) + sizeof(Neighbor) /* saved */;
  const double refining =
      m < n ? centers + sizing.effort.label_shortlist * sizeof(PackedNeighbor) : 0;
  const double fullest = std::max({listing + (estimates ? pruning : 0), pruning, refining});
  if (m == n && !locates) return fullest;  // The points are their own summary.
  return std::min(kSummaryWithOutliers, n / m) * (fullest + stand_in + sizeof(TileEnd));
}

struct Parts {
  double held = 0;     // The cells.
  double working = 0;  // For each thread.
  double queued = 0;   // More for each, if there are several: records that wait to be sent.
  double buffers = 0;  // A block of a halo, or a slice of partials.
  double wave = 0;

  double Least() const { return held + working + buffers + kWavesHeld * wave; }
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
  const double cells = std::max<double>(kCellsPerPivot * pivots, sizing.least_cells);

  // Placement gives a worker at most its part and one more cell. The sample is gone by then.
  const double all = n * each.point + summary * each.summary_point + cells * each.cell;
  const double largest = cell_points * each.point + share * each.summary_point + each.cell;
  const double sample = std::min<double>(n, pivots * sizing.effort.pivot_sample) / kSampleBlocks *
                        std::ceil(static_cast<double>(kSampleBlocks) / workers);
  Parts parts;
  parts.held =
      std::max(std::min(all, all / workers + largest), (sample + 1) * (row + kBesideRowBytes)) +
      pivots * (3 * row + kPivotTableBytes) + cells * kCellTableBytes;

  // A thread has a block that it reads, and one that it writes in chunks of up to a quarter.
  const auto blocks = [&](double count) {
    return std::min(count * kBlockBytes, 2 * n * (row + kBesideRowBytes));
  };
  parts.queued = blocks(kTasksPerThread - 1);
  parts.working = blocks(2.25) + LeastIndexBytes(sizing.format, sizing.certificate_length) +
                  cell_points * kWorkingBytes + share * 2 * row /* seeds, and their index */;
  if (sizing.certificate_length > 0) {
    // Its own totals of the offers, and one cell's lists while they become edges.
    parts.working +=
        n * sizeof(int64_t) + cell_points * sizing.certificate_length * sizeof(PackedNeighbor);
  }

  const bool among_points = spec.problem.center_domain() == v1::CENTER_DOMAIN_POINTS;
  const double one_center = among_points ? std::min<double>(sizing.most_members, n) : cells;
  parts.buffers =
      kLeastHaloBytes + 2 * one_center * (row + 2 * kBesideRowBytes) + kBufferPart * parts.held;
  parts.wave = workers == 1 ? kLeastLoneWaveBytes
                            : std::max(kLeastWaveBytes, workers * (row + kLeastWaveBytesPerPeer));
  return parts;
}

}  // namespace

Footprint FootprintOf(const JobSpec& spec, const Sizing& sizing, int workers) {
  Footprint each{.point = PointBytes(spec, sizing, workers), .cell = kCellHeaderBytes};
  // Given centers are spread evenly over the cells.
  const double given =
      static_cast<double>(sizing.centers) / std::max(sizing.pivots, sizing.least_cells);
  if (sizing.summary == 0) {
    // Their rows are held twice while they are loaded and written.
    each.cell += given * (CenterBytes(sizing.format) + sizing.format.bytes());
    return each;
  }
  each.summary_point = SummaryPointBytes(spec, sizing, workers);
  if (spec.centers) each.cell += given * kHeldPerCenter * CenterBytes(sizing.format);
  return each;
}

MemoryNeed Need(const JobSpec& spec, int workers) {
  const Parts parts = PartsOf(spec, workers);
  // Several workers would like to shuffle all points in one wave. One only wants large blocks.
  const double buffers = workers == 1 ? parts.held / 2 : parts.held / kSpareForWave;
  return {static_cast<int64_t>(parts.Least()),
          static_cast<int64_t>(parts.Least() + buffers +
                               kAmpleThreads * (parts.working + parts.queued))};
}

WorkerLimits Limits(const JobSpec& spec, int workers, int64_t budget_bytes) {
  const Parts parts = PartsOf(spec, workers);
  const double spare = std::max(0.0, static_cast<double>(budget_bytes) - parts.Least());
  const double for_wave = workers == 1 ? 0 : kSpareForWave * spare;
  const double for_threads = kSpareForThreads * (spare - kWavesHeld * for_wave);
  const double threads = (parts.working + for_threads) / (parts.working + parts.queued);
  return {static_cast<int64_t>(parts.wave + for_wave),
          static_cast<int>(std::clamp(threads, 1.0, kMostThreads))};
}

}  // namespace shardmeans::tuned
