#include "client/cli/model.h"

#include <algorithm>
#include <filesystem>

#include "client/cli/json.h"
#include "client/cli/names.h"
#include "client/cli/result_folder.h"
#include "client/cli/source.h"
#include "common/rpc/text.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// The report says which format was written; another may be the user's own file.
std::optional<std::string> NameOfCenters(const std::filesystem::path& folder,
                                         const SavedReport& saved) {
  std::error_code ignored;
  const std::vector<std::string>& listed = saved.extras.files;
  for (const OutputFormat format : kOutputFormats) {
    const std::string name = FileNameOf(v1::Result::CENTERS, format);
    if (listed.empty() ? std::filesystem::exists(folder / name, ignored)
                       : std::ranges::count(listed, name) > 0) {
      return name;
    }
  }
  return std::nullopt;
}

absl::StatusOr<Model> ModelInFolder(const std::filesystem::path& folder, const SavedReport& saved) {
  if (const std::optional<std::filesystem::path> kept = KeptFit(folder, saved)) {
    if (const absl::StatusOr<SavedReport> fit = ReadReport(*kept / kReportFile); fit.ok()) {
      return ModelInFolder(*kept, *fit);
    }
  }
  const std::optional<std::string> name = NameOfCenters(folder, saved);
  if (!name) return BadInput(folder, "this result has no centers; name the --out of a fit");
  Model model = {folder / *name, saved.report};
  if (std::ranges::count(saved.extras.files, kCenterTableFile) > 0) {
    model.center_table = folder / kCenterTableFile;
  }
  return model;
}

}  // namespace

absl::StatusOr<Model> Model::Find(const std::string& path, const Client* service) {
  if (service != nullptr && NamesResource(path)) {
    if (!path.starts_with(kJobPrefix)) return Model{path};
    ASSIGN_OR_RETURN(v1::Job job, service->GetJob(ValidUtf8(path)));
    // A job that has not ended has no report yet.
    v1::Report& report = *job.mutable_report();
    report.set_power(job.problem().power());
    report.set_normalize(job.problem().normalize());
    report.set_metric(job.problem().metric());
    report.clear_column_scales();  // The server applies them itself.
    return Model{path, report};
  }
  const std::filesystem::path place = path;
  if (const absl::StatusOr<SavedReport> saved = ReadReport(place / kReportFile); saved.ok()) {
    return ModelInFolder(place, *saved);
  }
  const absl::StatusOr<SavedReport> beside = ReadReport(place.parent_path() / kReportFile);
  if (beside.ok() && NameOfCenters(place.parent_path(), *beside) == place.filename().string()) {
    Model model = {path, beside->report};
    model.report->clear_centers();  // The user may have added or removed rows.
    return model;
  }
  return Model{path};
}

void Model::ApplyTo(v1::Problem& problem) const {
  if (!report) return;
  problem.set_k(report->centers());
  if (problem.metric() == v1::METRIC_UNSPECIFIED) problem.set_metric(report->metric());
  if (!problem.has_power()) problem.set_power(report->power());
  problem.set_normalize(problem.normalize() || report->normalize());
  *problem.mutable_column_scales() = report->column_scales();
}

}  // namespace shardmeans::cli
