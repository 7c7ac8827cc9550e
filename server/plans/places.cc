#include "server/plans/places.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "common/globe.h"
#include "common/status.h"

namespace shardmeans {
namespace {

template <typename... Parts>
absl::Status RefusePlaces(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status CheckFixed(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (problem.task() == v1::TASK_PREDICT) {
    return RefusePlaces("a prediction takes no --fixed: all the centers of its model stay");
  }
  if (problem.method() != v1::METHOD_TUNED) {
    return RefusePlaces("the paper's method cannot keep --fixed centers; leave out --method");
  }
  if (problem.task() == v1::TASK_LOCATE) return absl::OkStatus();
  const auto& values = problem.k_values();
  const int64_t k = values.empty() ? problem.k() : *std::min_element(values.begin(), values.end());
  if (k >= FixedCount(spec)) return absl::OkStatus();
  return RefusePlaces("k is ", k, ", but ", FixedCount(spec), " centers are --fixed; they count ",
                      "toward k, so add them to the number of new centers");
}

absl::Status CheckGlobe(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  if (spec.points.format.dimensions != 2) {
    return RefusePlaces(
        "--metric haversine needs two columns, a latitude and a longitude, but the ",
        "points have ", spec.points.format.dimensions, "; choose them with --columns");
  }
  const std::vector<std::string>& names = spec.column_names;
  if (names.size() == 2 && !LatitudeColumn(names) && AxisNamed(names[0]) != Axis::kNeither) {
    return RefusePlaces("--metric haversine needs a latitude and a longitude, but the columns are ",
                        names[0], " and ", names[1], "; choose others with --columns");
  }
  if (problem.normalize() || problem.standardize() || !problem.column_scales().empty()) {
    return RefusePlaces("--metric haversine measures degrees as they are; leave out ",
                        problem.normalize() ? "--normalize" : "--standardize");
  }
  if (problem.method() == v1::METHOD_TUNED) return absl::OkStatus();
  return RefusePlaces("the paper's method does not take --metric haversine; leave out --method");
}

}  // namespace

absl::Status ResolvePlaces(JobSpec& spec) {
  if (spec.fixed_centers) RETURN_IF_ERROR(CheckFixed(spec));
  if (spec.problem.metric() == v1::METRIC_PRECOMPUTED) return absl::OkStatus();
  if (OnGlobe(spec)) RETURN_IF_ERROR(CheckGlobe(spec));
  for (const auto* table : {&spec.fixed_centers, &spec.candidates}) {
    if (!*table) continue;
    const RowFormat format = (*table)->format;
    if (format.dimensions != spec.points.format.dimensions) {
      return RefusePlaces(table == &spec.candidates ? "the candidates" : "the fixed centers",
                          " have ", format.dimensions, " dimensions, but the points have ",
                          spec.points.format.dimensions);
    }
    if (format.wide()) spec.points.format.precision = Precision::kFloat64;
  }
  if (!OnGlobe(spec)) return absl::OkStatus();
  spec.points = TableShape::Of(spec.points.rows, 3, ValueType::kFloat64);
  for (auto* table : {&spec.centers, &spec.fixed_centers, &spec.candidates}) {
    if (*table) *table = TableShape::Of((*table)->rows, 3, ValueType::kFloat64);
  }
  return absl::OkStatus();
}

std::vector<int> LatitudeColumns(const JobSpec& spec) {
  if (!OnGlobe(spec)) return {};
  std::vector<int> columns(kInputKinds);
  columns[static_cast<int>(InputKind::kPoints)] = LatitudeColumn(spec.column_names).value_or(0);
  for (const auto& [kind, names] : spec.other_column_names) {
    columns[static_cast<int>(kind)] = LatitudeColumn(names).value_or(0);
  }
  return columns;
}

std::string WarningOfNames(const JobSpec& spec) {
  const std::vector<std::string>& names = spec.column_names;
  if (OnGlobe(spec)) {
    if (names.empty() || LatitudeColumn(names)) return "";
    return absl::StrCat("The column ", names[0], " is read as the latitude, and ", names[1],
                        " as the longitude. If they are the other way round, give --columns ",
                        names[1], ",", names[0], ".");
  }
  const auto latitude = std::ranges::find(names, Axis::kLatitude, AxisNamed);
  const auto longitude = std::ranges::find(names, Axis::kLongitude, AxisNamed);
  if (spec.problem.metric() == v1::METRIC_PRECOMPUTED || spec.problem.task() == v1::TASK_PREDICT ||
      latitude == names.end() || longitude == names.end()) {
    return "";
  }
  return absl::StrCat("The columns ", *latitude, " and ", *longitude,
                      " are measured as plain numbers, though a degree of longitude shrinks toward "
                      "the poles. For places on the earth, add --metric haversine.");
}

}  // namespace shardmeans
