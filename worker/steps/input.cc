#include "worker/steps/input.h"

#include <algorithm>
#include <cstring>
#include <limits>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "worker/kernels/arithmetic.h"

namespace shardmeans {
namespace {

// Replaces each value of `count` rows by change(value, column).
template <typename Change>
void ChangeValues(RowFormat format, char* rows, int64_t count, Change change) {
  for (char* row = rows; row != rows + count * format.bytes(); row += format.bytes()) {
    for (int j = 0; j < format.dimensions; ++j) format.Set(row, j, change(format.Get(row, j), j));
  }
}

void ScaleCoordinates(int exponent, RowFormat format, char* rows, int64_t count) {
  if (exponent == 0) return;
  ChangeValues(format, rows, count, [&](double value, int) { return std::ldexp(value, exponent); });
}

void ToJobUnits(const Input& input, Rows& rows) {
  input.ScaleColumns(rows);
  input.ScaleRows(rows[0], rows.count());
}

void DropMissingRows(PointBlock& block) {
  int64_t kept = 0;
  for (int64_t i = 0; i < block.points.count(); ++i) {
    if (std::isnan(block.weights[i] + LargestMagnitude(block.points.view().Slice(i, 1)))) continue;
    block.points.Assign(kept, block.points[i]);
    block.rows[kept] = block.rows[i];
    block.weights[kept++] = block.weights[i];
  }
  block.points.Resize(kept);
  block.rows.resize(kept);
  block.weights.resize(kept);
}

void ResizeBlock(RowFormat format, int64_t count, PointBlock& block) {
  if (block.points.format().bytes() != format.bytes()) block.points = Rows(format);
  block.points.Resize(count);
  block.rows.resize(count);
  block.weights.assign(count, 1);
}

char* WeightBytes(PointBlock& block) { return reinterpret_cast<char*>(block.weights.data()); }

int LatitudeOf(const Input& input, InputKind kind) {
  return input.latitude_columns[static_cast<int>(kind)];
}

// The rows of a table on the globe are read into the front of `rows`, as two doubles each. This
// turns them into unit vectors, from the last, so that none is overwritten before its turn.
void SpreadIntoVectors(const Input& input, InputKind kind, Rows& rows) {
  if (!input.objective.globe) return;
  const RowsView places{input.result_format(), rows[0], rows.count()};
  const int latitude = LatitudeOf(input, kind);
  for (int64_t i = rows.count() - 1; i >= 0; --i) {
    const UnitVector vector = VectorOf(
        {places.format.Get(places[i], latitude), places.format.Get(places[i], 1 - latitude)});
    std::memcpy(rows[i], vector.data(), sizeof(vector));
  }
}

Rows PlacesOf(const Input& input, const Rows& vectors) {
  Rows places(input.result_format(), vectors.count());
  const int latitude = LatitudeOf(input, InputKind::kPoints);
  for (int64_t i = 0; i < vectors.count(); ++i) {
    UnitVector vector;
    std::memcpy(vector.data(), vectors[i], sizeof(vector));
    const Place place = PlaceOf(vector);
    places.format().Set(places[i], latitude, place.latitude);
    places.format().Set(places[i], 1 - latitude, place.longitude);
  }
  return places;
}

void FinishBlock(const Input& input, PointBlock& block) {
  SpreadIntoVectors(input, InputKind::kPoints, block.points);
  if (input.skip_missing) DropMissingRows(block);
  ToJobUnits(input, block.points);
  if (input.weights == nullptr) return;
  for (double& weight : block.weights) weight = input.ScaleWeight(weight);
}

}  // namespace

RowRange RangeOf(int64_t rows, int rank, int workers) {
  const int64_t each = (rows + workers - 1) / workers;
  const int64_t first = std::min(rows, rank * each);
  return {first, std::min(each, rows - first)};
}

int OwnerOfRow(int64_t row, int64_t rows, int workers) {
  return static_cast<int>(row / ((rows + workers - 1) / workers));
}

int64_t BlockRows(RowFormat format) {
  return std::max<int64_t>(1, kBlockBytes / (format.bytes() + 32));
}

int64_t BlockCount(RowRange range, int64_t block_rows) {
  return (range.count + block_rows - 1) / block_rows;
}

RowRange BlockOf(RowRange range, int64_t index, int64_t block_rows) {
  return {range.first + index * block_rows, std::min(block_rows, range.count - index * block_rows)};
}

absl::Status ReadRows(const RowSource& source, int64_t first, Rows& rows, Buffer& stored) {
  const TableShape shape = source.shape();
  if (!IsNarrow(shape.type))
    return source.Read(first, rows.count(), rows.format().precision, rows[0]);
  stored = Buffer(rows.count() * shape.stored_row_bytes());
  RETURN_IF_ERROR(source.ReadStored(first, rows.count(), stored.data()));
  WidenRows(shape.type, stored.data(), rows.count(), rows.format(), rows[0]);
  return absl::OkStatus();
}

std::string NameRow(int64_t row) { return absl::StrCat("row ", row + 1, " (index ", row, ")"); }

std::string WeightFault(int64_t row, double weight) {
  if (weight >= 0 && !std::isinf(weight)) return "";
  const std::string what = std::isnan(weight) ? "NaN"
                           : weight < 0       ? absl::StrCat("negative (", weight, ")")
                                              : "infinite";
  return absl::StrCat("the weight of ", NameRow(row), " is ", what,
                      "; weights must be finite numbers of at least 0");
}

absl::Status InputChanged() {
  return absl::FailedPreconditionError("the input changed while the job was reading it");
}

const RowSource& Input::Table(InputKind kind) const {
  if (kind == InputKind::kCenters) return *centers;
  if (kind == InputKind::kFixedCenters) return *fixed_centers;
  return kind == InputKind::kCandidates ? *candidates : *points;
}

double Input::Distance(double squared) const {
  if (objective.globe) return kEarthRadiusKm * AngleOfChord(squared);
  const double distance = std::sqrt(squared);
  return coordinate_exponent == 0 ? distance : std::ldexp(distance, -coordinate_exponent);
}

double Input::ScaleWeight(double weight) const {
  if (weight == 0) return weight;
  return std::max(std::ldexp(weight, weight_exponent), std::numeric_limits<double>::min());
}

void Input::ScaleColumns(Rows& rows) const {
  if (column_scales.empty()) return;
  ChangeValues(rows.format(), rows[0], rows.count(),
               [&](double value, int column) { return value / column_scales[column]; });
}

void Input::ScaleRows(char* first, int64_t count) const {
  if (!normalize) return ScaleCoordinates(coordinate_exponent, format, first, count);
  for (int64_t i = 0; i < count; ++i) Normalize(format, first + i * format.bytes());
}

void Input::ToInputUnits(Rows& rows) const {
  if (objective.globe) rows = PlacesOf(*this, rows);
  ScaleCoordinates(-coordinate_exponent, rows.format(), rows[0], rows.count());
  if (column_scales.empty()) return;
  ChangeValues(rows.format(), rows[0], rows.count(),
               [&](double value, int column) { return value * column_scales[column]; });
}

absl::Status Input::GatherAsGiven(InputKind kind, std::span<const int64_t> rows, char* out) const {
  if (rows.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(Table(kind).Gather(rows, format.precision, out));
  if (objective.globe && LatitudeOf(*this, kind) != LatitudeOf(*this, InputKind::kPoints)) {
    auto* values = reinterpret_cast<double*>(out);
    for (size_t i = 0; i < rows.size(); ++i) std::swap(values[2 * i], values[2 * i + 1]);
  }
  return absl::OkStatus();
}

absl::Status Input::Read(RowRange range, PointBlock& block) const {
  ResizeBlock(format, range.count, block);
  if (range.count == 0) return absl::OkStatus();
  std::iota(block.rows.begin(), block.rows.end(), range.first);
  RETURN_IF_ERROR(objective.globe
                      ? points->Read(range.first, range.count, format.precision, block.points[0])
                      : ReadRows(*points, range.first, block.points, block.stored));
  if (weights != nullptr) {
    RETURN_IF_ERROR(
        weights->Read(range.first, range.count, Precision::kFloat64, WeightBytes(block)));
  }
  FinishBlock(*this, block);
  return absl::OkStatus();
}

absl::Status Input::Gather(std::span<const int64_t> rows, PointBlock& block) const {
  ResizeBlock(format, static_cast<int64_t>(rows.size()), block);
  if (rows.empty()) return absl::OkStatus();
  std::copy(rows.begin(), rows.end(), block.rows.begin());
  RETURN_IF_ERROR(points->Gather(rows, format.precision, block.points[0]));
  if (weights != nullptr) {
    RETURN_IF_ERROR(weights->Gather(rows, Precision::kFloat64, WeightBytes(block)));
  }
  FinishBlock(*this, block);
  return absl::OkStatus();
}

absl::Status Input::ReadTable(InputKind kind, RowRange range, PointBlock& block) const {
  ResizeBlock(format, range.count, block);
  if (range.count == 0) return absl::OkStatus();
  std::iota(block.rows.begin(), block.rows.end(), range.first);
  RETURN_IF_ERROR(Table(kind).Read(range.first, range.count, format.precision, block.points[0]));
  SpreadIntoVectors(*this, kind, block.points);
  ToJobUnits(*this, block.points);
  return absl::OkStatus();
}

absl::Status Input::GatherTable(InputKind kind, std::span<const int64_t> rows,
                                PointBlock& block) const {
  ResizeBlock(format, std::ssize(rows), block);
  if (rows.empty()) return absl::OkStatus();
  std::ranges::copy(rows, block.rows.begin());
  RETURN_IF_ERROR(Table(kind).Gather(rows, format.precision, block.points[0]));
  SpreadIntoVectors(*this, kind, block.points);
  ToJobUnits(*this, block.points);
  return absl::OkStatus();
}

}  // namespace shardmeans
