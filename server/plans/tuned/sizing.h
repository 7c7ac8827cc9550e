// The sizes and amounts of work of a tuned job. They follow from the spec alone, so they are known
// when the job is submitted, and are the same on any pool.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_SIZING_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_SIZING_H_

#include <cstdint>

#include "server/plans/input.h"

namespace shardmeans::tuned {

// The pivots' sample is cut into this many blocks. More would use more workers for it, and send
// the coordinator more copies of the pivots.
inline constexpr int kSampleBlocks = 8;

// What --effort buys.
struct Effort {
  int summary_per_center;
  int64_t least_summary;
  int pivot_passes;
  int pivot_sample;      // Rows for each pivot.
  int summary_passes;    // Over a sample of the cell.
  int summary_sample;    // Points for each summary point.
  int candidates;        // Centers that a tile meets.
  int label_candidates;  // The same in the last pass, if its labels are the result.
  // Relocation cycles and refining passes go on while they fit these many multiply-adds, within
  // the limits on their number.
  double cycle_work;
  int least_cycles;
  int most_cycles;
  double pass_work;
  int least_passes;
  int most_passes;
  double tolerance;  // A pass that gains a smaller part of the cost is the last.
};

struct Sizing {
  Effort effort;
  RowFormat format;     // At its widest.
  int64_t points = 0;   // n, counting rows that may be left out.
  int64_t centers = 0;  // k; for facility location the most that there can be.
  int64_t summary = 0;  // m; 0 in a job that only labels.
  int64_t pivots = 0;
  int64_t cell_points = 0;  // The most in one cell.
  int64_t least_cells = 0;  // Cells without points are added, as homes, to make this many.
  int64_t most_members = 0;
  int certificate_length = 0;  // Of the exact lists; 0 without a certificate.

  // The most that one cell gets of a layer of `size` points.
  int64_t LargestShare(int64_t size) const;
  // The size of the layer on which the fractional solution for k is found.
  int64_t SketchSize(int64_t k) const;
  int ListLength(int64_t layer_size, int64_t k) const;
};

Sizing SizeJob(const JobSpec& spec);

// Refuses a certificate that would take more than its limits allow.
absl::Status CheckCertificate(const JobSpec& spec);

// What a worker holds at the job's fullest, for each thing in its cells.
struct Footprint {
  double point = 0;
  double summary_point = 0;  // With its part of the centers.
  double cell = 0;
};
Footprint FootprintOf(const JobSpec& spec, const Sizing& sizing, int workers);

MemoryNeed Need(const JobSpec& spec, int workers);
WorkerLimits Limits(const JobSpec& spec, int workers, int64_t budget_bytes);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_SIZING_H_
