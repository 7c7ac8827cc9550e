// A worker's view of the job's input, in the job's units.
#ifndef SHARDMEANS_WORKER_STEPS_INPUT_H_
#define SHARDMEANS_WORKER_STEPS_INPUT_H_

#include <cmath>
#include <cstdint>
#include <span>

#include "common/row_source.h"
#include "worker/runtime/shard.h"

namespace shardmeans {

namespace cluster::v1 {}
namespace wire = cluster::v1;

// What a distance costs.
struct Objective {
  double power = 2;
  double unit = 1;  // Of a squared distance; it keeps the power within range.

  double Cost(double squared) const {
    const double scaled = squared * unit;
    if (power == 2) return scaled;
    return power == 1 ? std::sqrt(scaled) : std::pow(scaled, power / 2);
  }
  // The inverse of Cost.
  double Squared(double cost) const { return std::pow(cost, 2 / power) / unit; }
};

struct RowRange {
  int64_t first = 0;
  int64_t count = 0;
};

// The consecutive rows of a table that one worker reads and, in a result, writes.
RowRange RangeOf(int64_t rows, int rank, int workers);
int OwnerOfRow(int64_t row, int64_t rows, int workers);

// The rows of one block of kBlockBytes, with what goes with each.
int64_t BlockRows(RowFormat format);
int64_t BlockCount(RowRange range, int64_t block_rows);
RowRange BlockOf(RowRange range, int64_t index, int64_t block_rows);

// For a step that reads what the survey did not see.
absl::Status InputChanged();

// Fills `rows` from row `first` of a table on. If its type is narrow, `stored` gets them as they
// came.
absl::Status ReadRows(const RowSource& source, int64_t first, Rows& rows, Buffer& stored);

// Points with their places in the input.
struct PointBlock {
  Rows points;
  Vec<int64_t> rows;
  Vec<double> weights;  // At most 1. All 1 in a job without weights.
  Buffer stored;        // After Input::Read of a narrow type: the whole range as it came.
};

// Shard::State<Input>(), once the coordinator's PrepareInput has run.
struct Input {
  const RowSource* points = nullptr;
  const RowSource* weights = nullptr;  // May be null.
  const RowSource* centers = nullptr;  // May be null.
  RowFormat format;
  Objective objective;
  uint64_t seed = 0;
  bool normalize = false;
  bool skip_missing = false;
  Vec<double> column_scales;  // Empty if columns are not scaled; else the format is float64.
  int coordinate_exponent = 0;
  int weight_exponent = 0;

  int64_t rows() const { return points->shape().rows; }

  // Divides each column by its scale.
  void ScaleColumns(Rows& rows) const;
  // Normalizes rows of `format`, or scales them by the exponent. Each row's result depends on that
  // row alone.
  void ScaleRows(char* first, int64_t count) const;
  // Turns centers from the job's units back into the input's. Normalized ones stay so.
  void ToInputUnits(Rows& rows) const;

  // These replace `block` with rows of the input, normalized and scaled, less those that are left
  // out for a missing value. Thread-safe.
  absl::Status Read(RowRange range, PointBlock& block) const;
  absl::Status Gather(std::span<const int64_t> rows, PointBlock& block) const;
  absl::Status ReadCenters(RowRange range, PointBlock& block) const;
};

// Shard::State<ChosenRows>(): input rows that a method has made centers, for the labelling to
// pick up. Each is on one worker, any worker, and no two are the same point.
struct ChosenRows {
  Vec<int64_t> rows;
};

void AddInputSteps(Steps& steps);
void AddColumnSteps(Steps& steps);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_STEPS_INPUT_H_
