#include "client/cli/center_tree.h"

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/interrupt.h"
#include "client/cli/settings.h"
#include "common/status.h"
#include "formats/table_writer.h"

namespace shardmeans::cli {
namespace {

// The second job is deleted after use. It expires after this time if that fails.
constexpr absl::Duration kParentsLifetime = absl::Hours(6);

struct Parents {
  std::vector<float> vectors;     // Row after row.
  std::vector<int32_t> of_child;  // The row of each center's parent.
};

v1::Job JobOfParents(const v1::Job& fit, int64_t count) {
  v1::Job job;
  job.set_display_name("the parents of " + fit.name());
  job.mutable_points()->set_job(fit.name());
  *job.mutable_ttl() = ApiDuration(kParentsLifetime);
  v1::Problem& problem = *job.mutable_problem();
  problem.set_k(count);
  problem.set_metric(fit.problem().metric());
  problem.set_normalize(fit.problem().normalize());
  problem.set_effort(fit.problem().effort());
  problem.set_seed(fit.problem().seed());
  return job;
}

absl::StatusOr<Parents> FindParents(const Downloads& fit, const Session& session, int64_t count) {
  const Client& client = fit.client;
  ASSIGN_OR_RETURN(const v1::Job submitted, client.SubmitJob(JobOfParents(fit.job, count)));
  const std::string& name = submitted.name();
  const Cleanup remove([impatient = client.WithReconnectTimeout(absl::ZeroDuration()), name] {
    impatient.CancelJob(name).IgnoreError();
    impatient.DeleteJob(name).IgnoreError();
  });
  ASSIGN_OR_RETURN(const v1::Job ended, session.Wait(client, name));
  RETURN_IF_ERROR(JobStatus(ended));
  Parents parents;
  ASSIGN_OR_RETURN(parents.vectors, client.ReadValues<float>(name, v1::Result::CENTERS));
  ASSIGN_OR_RETURN(parents.of_child, client.ReadValues<int32_t>(name, v1::Result::LABELS));
  return parents;
}

// Writes the tree's rows, and numbers them from 0.
class TreeWriter {
 public:
  static absl::StatusOr<TreeWriter> Create(const std::string& path) {
    TreeWriter it;
    const Field vector = {"vector", {.kind = FieldType::kList, .number = ValueType::kFloat32}};
    ASSIGN_OR_RETURN(it.table_,
                     TableWriter::Create(path, OutputFormat::kCsv,
                                         {NumberField("id", ValueType::kInt64),
                                          NumberField("parent", ValueType::kInt64), vector}));
    return it;
  }

  absl::Status Add(std::optional<int64_t> parent, std::span<const float> vector) {
    const int64_t id = rows_++;
    const std::vector<FieldValue> row = {
        BytesOfValue(id), parent ? FieldValue(BytesOfValue(*parent)) : std::nullopt,
        std::string_view(reinterpret_cast<const char*>(vector.data()), vector.size_bytes())};
    return table_->Append(row);
  }

  absl::Status Finish() { return table_->Finish(); }

 private:
  std::unique_ptr<TableWriter> table_;
  int64_t rows_ = 0;
};

}  // namespace

absl::Status CheckParents(const Options& options) {
  const v1::Problem& problem = options.problem;
  if (options.detach) {
    return absl::InvalidArgumentError("--parents runs a second job; leave out --detach");
  }
  if (problem.standardize() || problem.metric() == v1::METRIC_HAVERSINE ||
      problem.metric() == v1::METRIC_PRECOMPUTED) {
    return absl::InvalidArgumentError(
        "--parents is for an index of vectors as they are; it needs --metric euclidean or cosine, "
        "and no --standardize");
  }
  if (problem.k() > 0 && options.output.parents > problem.k()) {
    return absl::InvalidArgumentError(absl::StrCat("--parents ", options.output.parents,
                                                   " is more than the ", problem.k(),
                                                   " centers; about their square root is usual"));
  }
  return absl::OkStatus();
}

absl::Status WriteCenterTree(const Downloads& fit, const Session& session, int64_t parents) {
  ASSIGN_OR_RETURN(const auto centers, fit.ToScratch(v1::Result::CENTERS));
  const int64_t count = centers->shape().rows;
  ASSIGN_OR_RETURN(const Parents found, FindParents(fit, session, std::min(parents, count)));
  ASSIGN_OR_RETURN(const std::string path, fit.folder.Add(kCenterTreeFile));
  ASSIGN_OR_RETURN(TreeWriter tree, TreeWriter::Create(path));

  const int64_t dimensions = fit.Find(v1::Result::CENTERS)->columns();
  std::vector<float> center(dimensions);
  for (int64_t i = 0; i < count; ++i) {
    RETURN_IF_ERROR(
        centers->Read(i, 1, Precision::kFloat32, reinterpret_cast<char*>(center.data())));
    RETURN_IF_ERROR(tree.Add(count + found.of_child[i], center));
  }
  const int64_t groups = std::ssize(found.vectors) / dimensions;
  std::vector<float> root(dimensions);  // The mean of the parents.
  for (int64_t i = 0; i < groups; ++i) {
    const auto parent = std::span(found.vectors).subspan(i * dimensions, dimensions);
    for (int64_t j = 0; j < dimensions; ++j) root[j] += parent[j] / static_cast<float>(groups);
    RETURN_IF_ERROR(tree.Add(count + groups, parent));
  }
  RETURN_IF_ERROR(tree.Add(std::nullopt, root));
  return tree.Finish();
}

}  // namespace shardmeans::cli
