#include "client/cli/save.h"

#include <iostream>

#include "client/cli/download.h"
#include "client/cli/json.h"
#include "client/cli/names.h"
#include "client/cli/pictures.h"
#include "client/cli/result_folder.h"
#include "client/cli/summary.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// A CSV file has a header when the input had one.
std::vector<std::string> HeaderOf(v1::Result::Kind kind, const std::vector<std::string>& columns) {
  if (columns.empty() || kind == v1::Result::CENTERS) return columns;
  std::string singular = Word(kind);
  singular.pop_back();
  return {singular};
}

absl::StatusOr<ReportExtras> WriteFiles(const Client& client, const v1::Job& job,
                                        const Source* points, const OutputOptions& options,
                                        ResultFolder& folder, Progress& progress) {
  const std::vector<std::string> columns(job.report().column_names().begin(),
                                         job.report().column_names().end());
  for (const v1::Result& result : job.results()) {
    ASSIGN_OR_RETURN(const std::string path, folder.Add(FileNameOf(result.kind(), options.format)));
    RETURN_IF_ERROR(Download(client, job.name(), result,
                             {path, options.format, HeaderOf(result.kind(), columns)}, progress));
  }
  if (options.plot) RETURN_IF_ERROR(DrawPictures(client, job, points, folder, progress));
  return folder.Commit(job.report());
}

}  // namespace

bool WritesFiles(v1::Task task, const OutputOptions& options) {
  return task != v1::TASK_ESTIMATE || options.folder || options.plot;
}

absl::Status SaveResult(const Client& client, const v1::Job& job, const Source* points,
                        const Options& options, Progress& progress) {
  ReportExtras extras = {.task = job.problem().task()};
  SavedFiles saved;
  if (WritesFiles(extras.task, options.output)) {
    saved.folder = options.output.folder_or_default();
    ResultFolder folder(saved.folder, extras.task);
    const absl::StatusOr<ReportExtras> written =
        WriteFiles(client, job, points, options.output, folder, progress);
    RETURN_IF_ERROR(folder.Explain(written.status()));
    extras = *written;
    saved.names = folder.names();
    if (!extras.fit_folder.empty()) {
      saved.fit_folder = std::filesystem::path(saved.folder) / extras.fit_folder;
    }
  }
  for (const std::string& warning : job.report().warnings()) progress.Warn(warning);
  if (options.json && !saved.fit_folder.empty()) {
    progress.Note("the fit's files are kept in " + saved.fit_folder);
  }
  progress.Clear();
  if (options.json) {
    std::cout << ReportJson(job.report(), extras);
  } else if (!options.quiet || saved.names.empty()) {
    std::cout << Summary(job, saved);
  }
  return absl::OkStatus();
}

}  // namespace shardmeans::cli
