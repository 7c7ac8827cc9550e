#include "tests/support/run_job.h"

#include <stdexcept>

#include "common/status.h"
#include "google/protobuf/text_format.h"

namespace shardmeans {
namespace {

template <typename Stored, typename T>
void ReadOutput(const LocalCluster& cluster, const OutputShape& shape, std::vector<T>& values) {
  const std::vector<Stored> stored = cluster.Output<Stored>(shape.kind);
  const int64_t count = shape.rows * shape.columns;
  if (std::ssize(stored) < count) throw std::runtime_error("an output is shorter than its shape");
  values.assign(stored.begin(), stored.begin() + count);
}

}  // namespace

absl::StatusOr<LocalResult> RunLocally(const LocalInputs& inputs, const v1::Problem& problem,
                                       LocalOptions options) {
  ASSIGN_OR_RETURN(const JobSpec spec, ResolveJob(inputs.SpecFor(problem)));
  const MemoryNeed need = NeedOfJob(spec, options.workers);
  if (options.scratch_bytes == kNeededScratch) options.scratch_bytes = need.disk_bytes;
  if (options.budget_bytes == 0) {
    options.budget_bytes = options.scratch_bytes > 0 ? need.least_with_disk : need.least;
  }
  LocalCluster cluster(inputs, options);
  JobObserver observer;
  Checkpoints none;
  ASSIGN_OR_RETURN(const JobOutcome outcome,
                   RunJob(spec, cluster, observer,
                          options.checkpoints != nullptr ? *options.checkpoints : none));
  LocalResult result{.report = outcome.report,
                     .messages = cluster.messages(),
                     .scratch_accesses = cluster.scratch_disk().accesses(),
                     .scratch_reads = cluster.scratch_disk().reads()};
  for (const OutputShape& shape : outcome.outputs) {
    if (shape.kind == OutputKind::kLabels) ReadOutput<int32_t>(cluster, shape, result.labels);
    if (shape.kind == OutputKind::kSizes) ReadOutput<int64_t>(cluster, shape, result.sizes);
    if (shape.kind == OutputKind::kDistances) ReadOutput<double>(cluster, shape, result.distances);
    if (shape.kind == OutputKind::kLoads) ReadOutput<double>(cluster, shape, result.loads);
    if (shape.kind == OutputKind::kCenterRows) {
      ReadOutput<int64_t>(cluster, shape, result.center_rows);
    }
    if (shape.kind != OutputKind::kCenters) continue;
    std::vector<double> values;
    if (shape.value_bytes == sizeof(float)) {
      ReadOutput<float>(cluster, shape, values);
    } else {
      ReadOutput<double>(cluster, shape, values);
    }
    result.centers = Table(shape.columns, values, static_cast<Precision>(shape.value_bytes));
  }
  return result;
}

v1::Problem ProblemOf(const std::string& text) {
  v1::Problem problem;
  if (!google::protobuf::TextFormat::ParseFromString(text, &problem)) {
    throw std::invalid_argument("not a problem: " + text);
  }
  return problem;
}

}  // namespace shardmeans
