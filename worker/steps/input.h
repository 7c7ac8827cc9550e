// A worker's view of the job's input, in the job's units.
#ifndef SHARDMEANS_WORKER_STEPS_INPUT_H_
#define SHARDMEANS_WORKER_STEPS_INPUT_H_

#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/globe.h"
#include "common/row_source.h"
#include "worker/runtime/shard.h"

namespace shardmeans {

namespace cluster::v1 {}
namespace wire = cluster::v1;

// What a distance costs. The cost grows with the squared distance between the rows.
struct Objective {
  double power = 2;
  double unit = 1;     // Of a squared distance; it keeps the power within range.
  bool globe = false;  // Rows are unit vectors, and their distance is the arc in kilometers.

  // The squared distance that counts, in the unit.
  double Scaled(double squared) const {
    if (!globe) return squared * unit;
    const double arc = kEarthRadiusKm * AngleOfChord(squared);
    return arc * arc * unit;
  }
  double Cost(double squared) const {
    const double scaled = Scaled(squared);
    if (power == 2) return scaled;
    return power == 1 ? std::sqrt(scaled) : std::pow(scaled, power / 2);
  }
  // The inverse of Cost.
  double Squared(double cost) const {
    const double squared = std::pow(cost, 2 / power) / unit;
    return globe ? SquaredChord(std::sqrt(squared) / kEarthRadiusKm) : squared;
  }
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

// "row 3 (index 2)", for errors.
std::string NameRow(int64_t row);
// What is wrong with a row's weight, as a sentence for the user, or nothing.
std::string WeightFault(int64_t row, double weight);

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
  // The tables as the user gave them. All but the points may be null.
  const RowSource* points = nullptr;
  const RowSource* weights = nullptr;
  const RowSource* centers = nullptr;
  const RowSource* fixed_centers = nullptr;
  const RowSource* candidates = nullptr;
  RowFormat format;  // Of points and centers in the job's units.
  Objective objective;
  uint64_t seed = 0;
  bool normalize = false;  // Points and centers have length 1, as they also do on the globe.
  bool skip_missing = false;
  Vec<double> column_scales;  // Empty if columns are not scaled; else the format is float64.
  int coordinate_exponent = 0;
  int weight_exponent = 0;
  std::vector<int> latitude_columns;  // On the globe, of each InputKind.
  int64_t fixed_count = 0;

  int64_t rows() const { return points->shape().rows; }
  // One of the tables whose rows are positions: not the weights or the demands.
  const RowSource& Table(InputKind kind) const;
  // A fixed center's id is its row in their table. It keeps that id, never moves and never closes.
  bool IsFixed(uint32_t id) const { return id < fixed_count; }

  // Of a center in the results. On the globe it has two columns, in the order of the points'.
  RowFormat result_format() const {
    return {objective.globe ? 2 : format.dimensions, format.precision};
  }
  // The distance in the input's units, or in kilometers, between rows that are `squared` apart.
  double Distance(double squared) const;

  // A weight above 0 stays so, however small it is beside the largest.
  double ScaleWeight(double weight) const;
  // Divides each column by its scale.
  void ScaleColumns(Rows& rows) const;
  // Normalizes rows of `format`, or scales them by the exponent. Each row's result depends on that
  // row alone.
  void ScaleRows(char* first, int64_t count) const;
  // Turns centers from the job's units back into the input's, in `result_format`. Normalized
  // ones stay so.
  void ToInputUnits(Rows& rows) const;
  // Writes rows of a table to `out` in `result_format`, with the very values that were given.
  absl::Status GatherAsGiven(InputKind kind, std::span<const int64_t> rows, char* out) const;

  // These replace `block` with rows of the input, normalized and scaled, less those that are left
  // out for a missing value. Thread-safe.
  absl::Status Read(RowRange range, PointBlock& block) const;
  absl::Status Gather(std::span<const int64_t> rows, PointBlock& block) const;
  // The same for the centers, the fixed centers or the candidates, of which none is left out.
  absl::Status ReadTable(InputKind kind, RowRange range, PointBlock& block) const;
  absl::Status GatherTable(InputKind kind, std::span<const int64_t> rows, PointBlock& block) const;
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
