// ResolveJob: what can be said against a job before any of its input is read.
#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "formats/layout.h"
#include "server/plans/job.h"
#include "server/plans/paper/paper.h"
#include "server/plans/places.h"
#include "server/plans/sites/check.h"
#include "server/plans/sites/sizing.h"
#include "server/plans/tolls/cap.h"

namespace shardmeans {
namespace {

constexpr double kMaxPower = 16;
constexpr int64_t kMaxCenters = int64_t{1}
                                << 27;  // So that 32-bit ids serve a sketch of 8k points.
constexpr int64_t kMaxRows = int64_t{1} << 40;
constexpr int kMaxEstimates = 1000;

template <typename... Parts>
absl::Status Refuse(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status FillDefaults(JobSpec& spec) {
  v1::Problem& problem = spec.problem;
  if (!v1::Task_IsValid(problem.task()) || !v1::Method_IsValid(problem.method()) ||
      !v1::Effort_IsValid(problem.effort()) || !v1::Labeling_IsValid(problem.labeling()) ||
      !v1::CenterDomain_IsValid(problem.center_domain()) ||
      !v1::RulingSet_IsValid(problem.ruling_set()) || !v1::Metric_IsValid(problem.metric())) {
    return Refuse("the problem has a task, method, effort, labeling, center domain, metric or ",
                  "ruling set that this server does not know");
  }
  if (problem.task() == v1::TASK_UNSPECIFIED) problem.set_task(v1::TASK_FIT);
  if (problem.method() == v1::METHOD_UNSPECIFIED) problem.set_method(v1::METHOD_TUNED);
  if (problem.effort() == v1::EFFORT_UNSPECIFIED) problem.set_effort(v1::EFFORT_DEFAULT);
  if (problem.labeling() == v1::LABELING_UNSPECIFIED) problem.set_labeling(v1::LABELING_EXACT);
  if (problem.metric() == v1::METRIC_UNSPECIFIED) problem.set_metric(v1::METRIC_EUCLIDEAN);
  if (problem.metric() == v1::METRIC_COSINE) problem.set_normalize(true);
  const bool sums_distances = OnGlobe(spec) || problem.metric() == v1::METRIC_PRECOMPUTED;
  if (!problem.has_power()) problem.set_power(sums_distances ? 1 : 2);
  RETURN_IF_ERROR(sites::ResolveSites(spec));
  if (problem.center_domain() == v1::CENTER_DOMAIN_UNSPECIFIED) {
    problem.set_center_domain(problem.method() == v1::METHOD_PAPER ? v1::CENTER_DOMAIN_POINTS
                                                                   : v1::CENTER_DOMAIN_FREE);
  }
  if (spec.centers && problem.k() == 0) problem.set_k(spec.centers->rows);
  if (problem.task() == v1::TASK_ESTIMATE) {
    if (problem.k_values().empty()) problem.add_k_values(problem.k());
    problem.set_k(*std::max_element(problem.k_values().begin(), problem.k_values().end()));
  }
  return absl::OkStatus();
}

absl::Status CheckTables(const JobSpec& spec) {
  const int64_t rows = spec.points.rows;
  const int dimensions = spec.points.format.dimensions;
  if (rows < 1 || dimensions < 1) return Refuse("the input is empty: it has no points");
  if (rows > kMaxRows) return Refuse("the input has ", rows, " rows; the limit is ", kMaxRows);
  if (dimensions > kMaxDimensions) {
    return Refuse("the points have ", dimensions, " dimensions; the limit is ", kMaxDimensions);
  }
  if (spec.weights && spec.weights->format.dimensions != 1) {
    return Refuse("the weights have ", spec.weights->format.dimensions,
                  " columns; give one weight for each point");
  }
  if (spec.weights && spec.weights->rows != rows) {
    return Refuse("there are too ", spec.weights->rows < rows ? "few" : "many",
                  " weights: ", spec.weights->rows, " for ", rows,
                  " points; give one weight for each point");
  }
  if (spec.centers && spec.centers->format.dimensions != dimensions && !sites::HasMatrix(spec)) {
    return Refuse("the centers have ", spec.centers->format.dimensions,
                  " dimensions, but the points have ", dimensions);
  }
  if (spec.centers && spec.centers->rows != spec.problem.k() &&
      spec.centers->rows != spec.problem.k() - FixedCount(spec)) {
    return Refuse("k is ", spec.problem.k(), ", but ", spec.centers->rows, " centers were given");
  }
  return absl::OkStatus();
}

// Also widens the points' format where they are scaled, since the quotients need float64.
absl::Status ResolveScales(JobSpec& spec) {
  v1::Problem& problem = spec.problem;
  const int scales = problem.column_scales_size();
  if (scales > 0) problem.set_standardize(false);
  if (!problem.standardize() && scales == 0) return absl::OkStatus();
  if (problem.normalize()) {
    return Refuse("--standardize scales columns, and --normalize and --metric cosine scale rows; ",
                  "choose one");
  }
  if (problem.standardize() && problem.task() == v1::TASK_PREDICT) {
    return Refuse("a prediction cannot be standardized by its own points; use a model that was ",
                  "fitted with --standardize, which keeps its scales");
  }
  if (scales > 0 && scales != spec.points.format.dimensions) {
    return Refuse("there are ", scales, " column scales for ", spec.points.format.dimensions,
                  " columns");
  }
  for (const double scale : problem.column_scales()) {
    if (scale > 0 && std::isfinite(scale)) continue;
    return Refuse("a column scale is ", scale, ", but it must be a finite number above 0");
  }
  spec.points.format.precision = Precision::kFloat64;
  return absl::OkStatus();
}

absl::Status CheckK(const JobSpec& spec, int64_t k) {
  if (k < 1) return Refuse("k is ", k, ", but it must be at least 1");
  if (k > spec.points.rows && spec.problem.task() != v1::TASK_PREDICT) {
    return Refuse("k is ", k, ", but there are only ", spec.points.rows,
                  " points; choose a k of at most the number of points");
  }
  if (k > kMaxCenters) return Refuse("k is ", k, "; the limit is ", kMaxCenters);
  return absl::OkStatus();
}

absl::Status CheckTask(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  const v1::Task task = problem.task();
  if (task != v1::TASK_ESTIMATE && !problem.k_values().empty()) {
    return Refuse("only an estimate takes a list of k");
  }
  if (task != v1::TASK_LOCATE && problem.price() != 0) return Refuse("only locate takes a price");
  if (task != v1::TASK_FIT && problem.certify()) return Refuse("only a fit can be certified");
  if (task != v1::TASK_FIT && task != v1::TASK_PREDICT && spec.centers) {
    return Refuse("only a fit can start from given centers");
  }
  if (task == v1::TASK_PREDICT && !spec.centers) return Refuse("a prediction needs a model");
  if (task == v1::TASK_LOCATE) {
    if (problem.k() != 0) return Refuse("locate chooses k by the price, so leave k out");
    if (problem.price() > 0 && std::isfinite(problem.price())) return absl::OkStatus();
    return Refuse("the price is ", problem.price(), ", but it must be a finite number above 0");
  }
  if (problem.k_values_size() > kMaxEstimates) {
    return Refuse(problem.k_values_size(), " values of k were given; the limit is ", kMaxEstimates);
  }
  for (const int64_t k : problem.k_values()) RETURN_IF_ERROR(CheckK(spec, k));
  return CheckK(spec, problem.k());
}

}  // namespace

absl::StatusOr<JobSpec> ResolveJob(JobSpec submitted) {
  RETURN_IF_ERROR(FillDefaults(submitted));
  RETURN_IF_ERROR(CheckTables(submitted));
  RETURN_IF_ERROR(CheckTask(submitted));
  const double power = submitted.problem.power();
  if (!(power >= 1 && power <= kMaxPower)) {
    return Refuse("the power is ", power, ", but it must be from 1 to ", kMaxPower);
  }
  if (submitted.problem.metric() == v1::METRIC_COSINE && power != 2) {
    return Refuse("under --metric cosine a point costs 1 minus the cosine, which has no power; ",
                  "leave out --power, or use --normalize with it");
  }
  RETURN_IF_ERROR(ResolvePlaces(submitted));
  RETURN_IF_ERROR(ResolveScales(submitted));
  RETURN_IF_ERROR(tolls::CheckJob(submitted));
  RETURN_IF_ERROR(paper::CheckJob(submitted));
  RETURN_IF_ERROR(sites::CheckCertificate(submitted));
  return submitted;
}

}  // namespace shardmeans
