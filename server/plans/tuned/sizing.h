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

// A cell is cut when it is this many times the mean. Cuts make the summary a little worse; large
// cells make the workers' loads uneven.
inline constexpr int kCellSlack = 4;

// The phase `separate` opens this many times k centers, as the paper's rounding does.
inline constexpr int kOpenedPerCenter = 2;
// A cycle of the phase `relocate` opens at most this part more than k.
inline constexpr double kMostExtraCenters = 0.2;

// The sketch has this many points for each center. More make a better fractional solution, and need
// longer lists. A summary that is less than kSketchSlack times as large serves as it is.
inline constexpr int kSketchPerCenter = 8;
inline constexpr double kSketchSlack = 1.5;

// Up to this many dimensions, the halo of an exact join is a thin rim around its cell.
inline constexpr int kThinHaloDimensions = 4;

// For counting work in multiply-adds. Beside its arithmetic, a distance costs as much as so many
// more dimensions, and a query as much as so many more targets.
inline constexpr int kOverheadDimensions = 16;
inline constexpr int kJoinOverheadTargets = 64;
inline constexpr int kPassOverheadTargets = 32;

// What --effort buys. Each number gives a lower cost for more time.
struct Effort {
  int summary_per_center;
  int64_t least_summary;  // Where k is small, a larger summary costs little.
  int pivot_passes;
  int pivot_sample;     // Rows for each pivot.
  int summary_passes;   // Over a sample of the cell.
  int summary_sample;   // Points for each summary point.
  int shortlist;        // Centers that a tile meets.
  int label_shortlist;  // The same in the last pass, if its labels are the result.
  // Where shortlists miss too much, points search their cell's whole halo. The most copies of a
  // center for that, in a pass and for nearby labels, and the fewest such passes.
  int pass_copies;
  int label_copies;
  int least_wide_passes;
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
  bool narrow = false;  // The points are held in the input's own type.
  int64_t points = 0;   // n, counting rows that may be left out.
  int64_t centers = 0;  // k; for facility location the most that there can be.
  int64_t summary = 0;  // m; 0 in a job that only labels.
  int64_t pivots = 0;
  int64_t cell_points = 0;   // The most in one cell.
  int64_t least_cells = 0;   // Cells without points are added, as homes, to make this many.
  int64_t most_members = 0;  // That a center among the points hears of in one move.

  // At most. Each pivot has one, and a large one is cut.
  double MostCells() const;
  // The most that one cell gets of a layer of `size` points.
  int64_t LargestShare(int64_t size) const;
  // The size of the layer on which the fractional solution for k is found.
  int64_t SketchSize(int64_t k) const;
  // Long enough that a list covers several centers' shares of the layer.
  int ListLength(int64_t layer_size, int64_t k) const;
};

Sizing SizeJob(const JobSpec& spec);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_SIZING_H_
