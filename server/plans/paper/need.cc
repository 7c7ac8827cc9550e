// What the paper's method holds on a worker, from the spec alone.
#include <algorithm>
#include <cmath>

#include "server/plans/paper/matrix.h"
#include "server/plans/paper/metric_check.h"
#include "server/plans/paper/paper.h"
#include "server/plans/paper/parameters.h"
#include "server/plans/paper/preprocess.h"

namespace shardmeans::paper {
namespace {

// The sizes below allow for vectors that are caught doubling.
constexpr int64_t kSiteBytes = 160;     // Beside its coordinates: id, weight, queries and solution.
constexpr int64_t kSlotBytes = 176;     // Of one site in a lookup, as an asker and as an owner.
constexpr int64_t kVisitorBytes = 192;  // Of one site in one room of the grid ruling set.
constexpr int64_t kSortKeyBytes = 128;
constexpr int64_t kFixedBytes = kMiB;  // Grids, sums, and a block of input.
constexpr int64_t kUnevenSites = 256;  // Keys do not fall on the workers quite evenly.

// For each row of a matrix: a worker has a copy of its site, twice while those arrive. A thread has
// its entry in the row at hand, twice if that is sparse, and a checksum.
constexpr double kCopyBytes = 64;
constexpr double kEntryBytes = 3 * sizeof(double);
constexpr double kRowSumBytes = 32 * kKiB;  // A thread's sums for one row.

// Beyond this many slots in a slice, tables fall out of the cache faster than waves are saved.
constexpr int kAmpleSlots = 8;

// A wave has one part in this many of the budget, and an exchange holds three waves. Threads, with
// a block of input each, have another part.
constexpr int kBudgetParts = 16;
constexpr double kOwnShare = 1 - 4.0 / kBudgetParts;
constexpr int64_t kThreadBytes = 512 * kKiB;

struct Footprint {
  int64_t base;  // With one slot in a slice.
  int64_t slot;  // For each further one.
};

Footprint FootprintOf(const JobSpec& spec, int workers) {
  const Parameters parameters = ChooseParameters(spec);
  const int64_t dimensions = parameters.dimensions;
  const int64_t sites = (spec.points.rows + workers - 1) / workers + kUnevenSites;
  const auto rings =
      static_cast<int64_t>(MostBitsOfAspectRatio(spec) / std::log2(parameters.gamma));
  // Only one of these is held at a time. A sort of all sites takes less than the first.
  const int64_t ring_sums = sites * ((rings + 2) * sizeof(double) + kSlotBytes);
  // At most 2k sites are picked, and a picked site visits each room around it.
  const int64_t few = std::min(2 * spec.problem.k(), sites);
  const bool has_rooms =
      parameters.ruling_set == v1::RULING_SET_GRID && spec.problem.task() != v1::TASK_LOCATE;
  const int64_t rooms = has_rooms ? (sites - few + (few << dimensions)) * kVisitorBytes : 0;
  // An optimal cluster meets at most two intervals along each axis.
  const int64_t intervals = few * dimensions * kSortKeyBytes;
  const int64_t projection = spec.points.format.dimensions * (dimensions + 2) * sizeof(double);
  const int64_t held = sites * (dimensions * sizeof(double) + kSiteBytes);
  return {.base = kFixedBytes + held + std::max({ring_sums, rooms, intervals, projection}),
          .slot = sites * kSlotBytes};
}

}  // namespace

MemoryNeed Need(const JobSpec& spec, int workers) {
  const Footprint footprint = FootprintOf(spec, workers);
  const auto budget_for = [&](int slots) {
    return static_cast<int64_t>((footprint.base + (slots - 1) * footprint.slot) / kOwnShare) + 1;
  };
  return {.least = budget_for(1), .ample = budget_for(kAmpleSlots)};
}

sites::Footprint FootprintOnMatrix(const JobSpec& spec, int workers) {
  if (spec.problem.method() == v1::METHOD_TUNED) return {};
  const Footprint own = FootprintOf(spec, workers);
  const auto rows = static_cast<double>(spec.points.rows);
  return {.held = own.base + (kMatrixSlots - 1) * own.slot + kPivotBytes + rows * kCopyBytes,
          .thread = rows * kEntryBytes + kRowSumBytes};
}

WorkerLimits Limits(int64_t budget_bytes) {
  constexpr int64_t kMostThreads = 4096;
  const int64_t part = budget_bytes / kBudgetParts;
  return {part, static_cast<int>(std::min(1 + part / kThreadBytes, kMostThreads))};
}

int SlotsPerSlice(const JobSpec& spec, int workers, int64_t budget_bytes) {
  constexpr double kMostSlots = 1 << 12;  // More than any lookup has.
  constexpr double kMostAsks = 1 << 30;   // Asks are numbered in 32 bits.
  const Footprint footprint = FootprintOf(spec, workers);
  const double fitting = 1 + (kOwnShare * budget_bytes - footprint.base) / footprint.slot;
  const double numbered = kMostAsks * kSlotBytes / footprint.slot;
  return static_cast<int>(std::max(1.0, std::min({fitting, numbered, kMostSlots})));
}

}  // namespace shardmeans::paper
