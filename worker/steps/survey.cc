// The Survey and Configure rounds.
#include <algorithm>
#include <limits>
#include <mutex>
#include <string>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "shardmeans/cluster/v1/input.pb.h"
#include "worker/kernels/arithmetic.h"
#include "worker/steps/input.h"
#include "worker/steps/kept_input.h"

namespace shardmeans {
namespace {

// The lesser of two values, where 0 stands for none.
double LeastPositive(double a, double b) { return a > 0 && b > 0 ? std::min(a, b) : a + b; }

bool FitsFloat32(RowsView rows) {
  if (!rows.format.wide()) return true;
  const auto* values = reinterpret_cast<const double*>(rows.data);
  return std::all_of(values, values + rows.count * rows.format.dimensions, [](double value) {
    return std::abs(value) <= std::numeric_limits<float>::max() &&
           static_cast<float>(value) == value;
  });
}

// What is wrong with a row whose largest magnitude is `largest`, or nothing.
std::string RowFault(RowsView row, double largest, bool normalize, bool is_point) {
  if (largest == 0 && normalize) {
    return " is all zeros, so it has no direction to normalize; remove it, or leave out "
           "--normalize";
  }
  for (int j = 0; !std::isfinite(largest); ++j) {
    const double value = row.format.Get(row.data, j);
    if (std::isfinite(value)) continue;
    return absl::StrCat(
        ", column ", j + 1, " holds ", std::isnan(value) ? "NaN" : "an infinite value (inf)",
        "; fix the row",
        std::isnan(value) && is_point ? ", or leave such rows out with --skip-missing" : "");
  }
  return "";
}

// The same for the finite values of a place on the globe.
std::string GlobeFault(RowsView row, int latitude) {
  const std::string fault =
      PlaceFault({row.format.Get(row.data, latitude), row.format.Get(row.data, 1 - latitude)});
  if (fault.empty()) return "";
  return absl::StrCat(" ", fault, "; column ", latitude + 1, " is read as the latitude and column ",
                      2 - latitude, " as the longitude, so fix the row, or name the columns");
}

const char* NameTable(InputKind kind) {
  if (kind == InputKind::kCenters) return "in the centers, ";
  if (kind == InputKind::kFixedCenters) return "in the fixed centers, ";
  return kind == InputKind::kCandidates ? "in the candidates, " : "";
}

// Surveys one block of a table. Only the points have weights.
absl::StatusOr<wire::Survey::Reply> SurveyBlock(const Input& input, InputKind kind,
                                                RowRange range) {
  const bool of_points = kind == InputKind::kPoints;
  const bool globe = input.objective.globe;
  const RowSource& source = input.Table(kind);
  Rows rows(input.column_scales.empty() ? source.shape().format : input.format, range.count);
  Buffer stored;
  RETURN_IF_ERROR(ReadRows(source, range.first, rows, stored));
  input.ScaleColumns(rows);
  Vec<double> weights(range.count, 1);
  if (of_points && input.weights != nullptr) {
    RETURN_IF_ERROR(input.weights->Read(range.first, range.count, Precision::kFloat64,
                                        reinterpret_cast<char*>(weights.data())));
  }
  const double largest_of_all = LargestMagnitude(rows.view());
  const bool row_by_row =
      !std::isfinite(largest_of_all) || input.normalize || input.skip_missing || globe;
  bool needs_float64 = !row_by_row && !FitsFloat32(rows.view());
  wire::Survey::Reply found;
  if (!row_by_row) found.set_largest_coordinate(largest_of_all);
  for (int64_t i = 0; i < range.count; ++i) {
    if (row_by_row) {
      const RowsView row = rows.view().Slice(i, 1);
      const double largest = LargestMagnitude(row);
      if (of_points && input.skip_missing && (std::isnan(largest) || std::isnan(weights[i]))) {
        continue;
      }
      std::string fault = RowFault(row, largest, input.normalize, of_points);
      if (fault.empty() && globe) {
        fault = GlobeFault(row, input.latitude_columns[static_cast<int>(kind)]);
      }
      if (!fault.empty()) {
        found.set_fault(absl::StrCat(NameTable(kind), NameRow(range.first + i), fault));
        break;
      }
      needs_float64 = needs_float64 || !FitsFloat32(row);
      found.set_largest_coordinate(std::max(found.largest_coordinate(), largest));
    }
    if (!of_points) continue;
    if (!(weights[i] >= 0) || std::isinf(weights[i])) {
      found.set_fault(WeightFault(range.first + i, weights[i]));
      break;
    }
    found.set_points(found.points() + 1);
    found.set_weighted_points(found.weighted_points() + (weights[i] > 0 ? 1 : 0));
    found.set_largest_weight(std::max(found.largest_weight(), weights[i]));
    found.set_smallest_weight(LeastPositive(found.smallest_weight(), weights[i]));
  }
  // Fixed centers and candidates come back as they were given, so they count as points do.
  found.set_points_need_float64(kind != InputKind::kCenters && needs_float64);
  found.set_centers_need_float64(kind == InputKind::kCenters && needs_float64);
  return found;
}

void SurveyTable(Shard& shard, InputKind kind, wire::Survey::Reply& total) {
  const Input& input = shard.State<Input>();
  const RowSource& source = input.Table(kind);
  const TableShape shape = source.shape();
  const RowRange range = RangeOf(shape.rows, shard.rank(), shard.workers());
  const int64_t block_rows = BlockRows(shape.format);
  std::mutex mutex;
  int64_t first_faulty = std::numeric_limits<int64_t>::max();
  const auto survey_block = [&](int64_t index) {
    const wire::Survey::Reply found =
        OrAbort(SurveyBlock(input, kind, BlockOf(range, index, block_rows)));
    const std::lock_guard lock(mutex);
    if (!found.fault().empty() && index < first_faulty) {
      first_faulty = index;
      total.set_fault(found.fault());
    }
    total.set_points(total.points() + found.points());
    total.set_weighted_points(total.weighted_points() + found.weighted_points());
    total.set_largest_coordinate(std::max(total.largest_coordinate(), found.largest_coordinate()));
    total.set_largest_weight(std::max(total.largest_weight(), found.largest_weight()));
    total.set_smallest_weight(LeastPositive(total.smallest_weight(), found.smallest_weight()));
    if (found.points_need_float64()) total.set_points_need_float64(true);
    if (found.centers_need_float64()) total.set_centers_need_float64(true);
  };
  const int64_t blocks = BlockCount(range, block_rows);
  if (!source.slow()) return shard.ParallelFor(blocks, survey_block);
  // Such a source is decoded or fetched as a stream, so each thread takes one run of blocks.
  shard.ParallelFor(shard.threads(), [&](int64_t thread) {
    const RowRange run = RangeOf(blocks, static_cast<int>(thread), shard.threads());
    for (int64_t index = run.first; index < run.first + run.count; ++index) {
      shard.CheckAborted();
      survey_block(index);
    }
  });
}

absl::Status Survey(Shard& shard, const wire::Survey& request, wire::Survey::Reply& reply) {
  shard.SetLimits(request.wave_bytes(), request.thread_limit());
  Input& input = shard.State<Input>();
  input = {};
  input.column_scales.assign(request.column_scales().begin(), request.column_scales().end());
  input.normalize = request.normalize();
  input.skip_missing = request.skip_missing();
  ASSIGN_OR_RETURN(input.points, shard.links().Open(InputKind::kPoints));
  input.latitude_columns.assign(request.latitude_columns().begin(),
                                request.latitude_columns().end());
  input.objective.globe = !input.latitude_columns.empty();
  input.format = {input.objective.globe ? 3 : input.points->shape().format.dimensions,
                  Precision::kFloat64};
  if (request.weighted()) {
    ASSIGN_OR_RETURN(input.weights, shard.links().Open(InputKind::kWeights));
  }
  KeepSlowInput(shard, request.keep_bytes(), request.keep_scratch_bytes());
  if (request.has_centers()) {
    ASSIGN_OR_RETURN(input.centers, shard.links().Open(InputKind::kCenters));
    SurveyTable(shard, InputKind::kCenters, reply);
  }
  if (request.has_fixed_centers()) {
    ASSIGN_OR_RETURN(input.fixed_centers, shard.links().Open(InputKind::kFixedCenters));
    input.fixed_count = input.fixed_centers->shape().rows;
    SurveyTable(shard, InputKind::kFixedCenters, reply);
  }
  if (request.has_candidates()) {
    ASSIGN_OR_RETURN(input.candidates, shard.links().Open(InputKind::kCandidates));
    SurveyTable(shard, InputKind::kCandidates, reply);
  }
  SurveyTable(shard, InputKind::kPoints, reply);
  return absl::OkStatus();
}

absl::Status Configure(Shard& shard, const wire::Configure& request,
                       wire::Configure::Reply& /*reply*/) {
  Input& input = shard.State<Input>();
  input.format.precision = request.float64() ? Precision::kFloat64 : Precision::kFloat32;
  input.objective.power = request.power();
  input.objective.unit = std::ldexp(1.0, 2 * request.distance_exponent());
  input.normalize = input.normalize || input.objective.globe;
  input.seed = request.seed();
  input.coordinate_exponent = request.coordinate_exponent();
  input.weight_exponent = request.weight_exponent();
  return absl::OkStatus();
}

}  // namespace

void AddInputSteps(Steps& steps) {
  steps.Add(Survey);
  steps.Add(Configure);
}

}  // namespace shardmeans
