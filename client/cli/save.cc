#include "client/cli/save.h"

#include <iostream>

#include "client/cli/center_tree.h"
#include "client/cli/download.h"
#include "client/cli/estimates.h"
#include "client/cli/json.h"
#include "client/cli/pictures.h"
#include "client/cli/result_folder.h"
#include "client/cli/summary.h"
#include "client/cli/tables.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// The distances that a job computes for --table get a file only with --distances.
bool IsAskedFor(v1::Result::Kind kind, const Options& options) {
  return kind != v1::Result::DISTANCES || options.output.table.empty() ||
         options.problem.distances();
}

absl::StatusOr<ReportExtras> WriteFiles(const Downloads& downloads, const Source* points,
                                        const Options& options, const Session* session) {
  const v1::Job& job = downloads.job;
  const OutputFormat format = options.output.format;
  for (const v1::Result& result : job.results()) {
    if (IsAskedFor(result.kind(), options)) RETURN_IF_ERROR(downloads.ToFolder(result, format));
  }
  if (job.problem().task() == v1::TASK_ESTIMATE && format != OutputFormat::kNpy) {
    ASSIGN_OR_RETURN(const std::string path, downloads.folder.Add(EstimatesTableName(format)));
    ASSIGN_OR_RETURN(OutputFile file, OutputFile::Create(path));
    RETURN_IF_ERROR(WriteEstimates(job.report(), std::move(file), format));
  }
  if (options.output.parents > 0) {
    RETURN_IF_ERROR(WriteCenterTree(downloads, *session, options.output.parents));
  }
  if (options.output.plot) RETURN_IF_ERROR(DrawPictures(downloads, points));
  ASSIGN_OR_RETURN(const std::unique_ptr<RowTable> table,
                   WriteTables(downloads, points, options.output));
  const auto deferred = DeferInterrupts();  // The table and the folder change together.
  ASSIGN_OR_RETURN(ReportExtras extras, downloads.folder.Commit(job.report()));
  if (table) RETURN_IF_ERROR(table->Commit());
  return extras;
}

}  // namespace

bool WritesFiles(v1::Task task, const OutputOptions& options) {
  return task != v1::TASK_ESTIMATE || options.folder || options.plot ||
         options.format == OutputFormat::kParquet;
}

absl::Status SaveResult(const Client& client, const v1::Job& job, const Source* points,
                        const Options& options, Progress& progress, const Session* session) {
  ReportExtras extras = {.task = job.problem().task()};
  SavedFiles saved;
  const bool writes = WritesFiles(extras.task, options.output);
  if (writes) {
    saved.folder = options.output.folder_or_default();
    ResultFolder folder(saved.folder, extras.task);
    const absl::StatusOr<ReportExtras> written =
        WriteFiles({client, job, folder, progress}, points, options, session);
    RETURN_IF_ERROR(folder.Explain(written.status()));
    extras = *written;
    saved.names = folder.names();
    saved.table = options.output.table;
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
  } else if (!writes && options.output.format == OutputFormat::kCsv) {
    return WriteEstimates(job.report(), OutputFile::StandardOutput(), OutputFormat::kCsv);
  } else if (!options.quiet || saved.names.empty()) {
    std::cout << Summary(job, saved);
  }
  return absl::OkStatus();
}

}  // namespace shardmeans::cli
