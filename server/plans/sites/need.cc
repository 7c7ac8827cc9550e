#include "server/plans/sites/need.h"

#include <algorithm>
#include <cmath>

#include "common/site_layout.h"
#include "common/tuned_layout.h"
#include "server/plans/sites/capacity.h"

namespace shardmeans::sites {
namespace {

// A point's row and weight.
constexpr double kPointBytes = sizeof(int64_t) + sizeof(double);
// In a search it has a tail and nominees and, at the fullest, its services in two solutions and a
// new tail with the row that this is read from.
constexpr double kSearchBytes =
    (2 * kTailLength + kNominees) * sizeof(Entry) + 2 * sizeof(Service) + sizeof(int64_t);
// Its label, and a value of the results.
constexpr double kResultBytes = sizeof(Neighbor) + sizeof(double);

// A site's number and opening or center, and its total twice in a reply. In a search it also has,
// at the fullest, two keys or places and their copies.
constexpr double kSiteBytes = 2 * sizeof(uint32_t) + 2 * sizeof(int64_t);
constexpr double kSearchedSiteBytes = 2 * sizeof(int64_t) + 2 * sizeof(uint32_t);
// A center's loss, number and two proposals, or its three tallies.
constexpr double kCenterBytes = sizeof(int64_t) + sizeof(uint32_t) + 2 * sizeof(Proposal);

// A block of sites with coordinates has at least this much room, and this part of what the lists
// take, so that the points are read a bounded number of times.
constexpr double kLeastBlockBytes = 256 * kKiB;
constexpr double kBlockPart = 1.0 / 8;
// A thread has a block as it is stored and as it is used. The step's own has one of sites, too.
constexpr double kBlocksOfThread = 2;

constexpr double kLeastWaveBytes = 128 * kKiB;
constexpr double kLeastWaveBytesPerPeer = 2 * kKiB;
// Of the memory beyond the least, the waves get this part and the threads this part.
constexpr double kSpareForWaves = 0.1;
constexpr double kSpareForThreads = 0.5;
constexpr double kAmpleThreads = 32;
constexpr double kMostThreads = 4096;

double LeastWave(int workers) {
  return std::max(kLeastWaveBytes, workers * kLeastWaveBytesPerPeer);
}

// Of an estimate, the largest for any of its values of k.
Footprint FootprintOfJob(const JobSpec& spec, int workers, const Footprint& beside) {
  Footprint most = FootprintOf(spec, SizeJob(spec, spec.problem.k()), workers);
  for (const int64_t k : spec.problem.k_values()) {
    const Footprint own = FootprintOf(spec, SizeJob(spec, k), workers);
    most = {std::max(most.held, own.held), std::max(most.thread, own.thread)};
  }
  return {most.held + beside.held, most.thread + beside.thread};
}

double LeastOf(const Footprint& footprint, int workers) {
  return footprint.held + footprint.thread + kWavesHeld * LeastWave(workers);
}

// A worker's range of a slow input, which it would like to keep.
double SlowBytes(const JobSpec& spec, int workers) {
  if (!spec.slow_input) return 0;
  const int64_t row =
      spec.points.stored_row_bytes() + (spec.weights ? spec.weights->stored_row_bytes() : 0);
  return std::ceil(static_cast<double>(spec.points.rows) / workers) * static_cast<double>(row);
}

}  // namespace

Footprint FootprintOf(const JobSpec& spec, const Sizing& sizing, int workers) {
  const double points = std::ceil(static_cast<double>(sizing.points) / workers);
  const auto sites = static_cast<double>(SiteCount(spec));
  const double lists = points * sizing.length * sizeof(Entry);
  const RowFormat widest{spec.points.format.dimensions, Precision::kFloat64};
  const auto block_of = [&](double rows) {
    const double row = widest.bytes() + 2 * sizeof(double);
    return kBlocksOfThread * std::min(rows * row, std::max<double>(kBlockBytes, row));
  };
  Footprint each{.held = lists + points * (kPointBytes + sizeof(Bid) + sizeof(uint32_t)) +
                         sites * kSiteBytes +
                         static_cast<double>(sizing.most_centers) * kCenterBytes,
                 .thread = block_of(points) + sites * sizeof(int64_t)};
  static_assert(kResultBytes <= sizeof(Bid));
  if (sizing.searches) {
    each.held += points * kSearchBytes + sites * kSearchedSiteBytes +
                 (sites / workers + 1) * kOwnedSiteBytes +
                 static_cast<double>(sizing.MostPairs(workers)) * kHeldPairBytes;
    each.thread += (kPairBatch + sizing.length + 1) * sizeof(Pair);
  }
  if (spec.problem.has_capacity()) {
    const double own = kPointBytes + kResultBytes + kNominees * sizeof(Entry);
    // The demands are read before the search.
    each.held = std::max(each.held + points * sizeof(double),
                         points * own + sites * kSiteBytes + CapacityBytes(spec, sizing, workers));
  }
  if (HasMatrix(spec)) {
    each.thread += static_cast<double>(widest.bytes());  // A row's entries, while they are sorted.
  } else {
    each.held += kLeastBlockBytes + kBlockPart * lists + block_of(sites);
    each.thread += static_cast<double>(tuned::LeastIndexBytes(widest, sizing.length));
  }
  return each;
}

Footprint FootprintAmongPoints(const JobSpec& spec, int workers) {
  Footprint most;
  if (spec.problem.certify()) most = FootprintOf(spec, SizeCertificate(spec), workers);
  if (const std::optional<Sizing> swaps = SizeSwaps(spec)) {
    const Footprint own = FootprintOf(spec, *swaps, workers);
    most = {std::max(most.held, own.held), std::max(most.thread, own.thread)};
  }
  return most;
}

MemoryNeed Need(const JobSpec& spec, int workers, const Footprint& beside) {
  const Footprint footprint = FootprintOfJob(spec, workers, beside);
  const double least = LeastOf(footprint, workers);
  const double slow = SlowBytes(spec, workers);
  return {.least = static_cast<int64_t>(least),
          .ample = static_cast<int64_t>(least + (kAmpleThreads * footprint.thread + slow) /
                                                    kSpareForThreads),
          .helpful_disk_bytes = static_cast<int64_t>(slow)};
}

WorkerLimits Limits(const JobSpec& spec, const Rounds& rounds, const Footprint& beside) {
  const Footprint footprint = FootprintOfJob(spec, rounds.workers(), beside);
  double spare = std::max(0.0, rounds.budget_bytes() - LeastOf(footprint, rounds.workers()));
  WorkerLimits limits{.keep_scratch_bytes = rounds.scratch_bytes()};
  if (const double slow = SlowBytes(spec, rounds.workers()); slow <= kSpareForThreads * spare) {
    limits.keep_bytes = static_cast<int64_t>(slow);
    spare -= slow;
  }
  limits.wave_bytes =
      static_cast<int64_t>(LeastWave(rounds.workers()) + kSpareForWaves * spare / kWavesHeld);
  limits.thread_limit =
      static_cast<int>(std::min(1 + kSpareForThreads * spare / footprint.thread, kMostThreads));
  return limits;
}

}  // namespace shardmeans::sites
