#include "client/cli/save.h"

#include <iostream>

#include "client/cli/center_table.h"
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

// Sets the names in `clusters`.
absl::StatusOr<ReportExtras> WriteFiles(const Downloads& downloads, const JobInputs* inputs,
                                        const Options& options, const Session* session,
                                        Clusters& clusters) {
  const v1::Job& job = downloads.job;
  const Source* points = inputs != nullptr ? &inputs->points() : nullptr;
  const OutputFormat format = options.output.format;
  // The distances that a job computes for --table or --plot get a file only with --distances.
  const bool with_distances = inputs == nullptr || options.problem.distances();
  for (const v1::Result& result : job.results()) {
    if (result.kind() == v1::Result::DISTANCES && !with_distances) continue;
    RETURN_IF_ERROR(downloads.ToFolder(result, format));
  }
  if (job.problem().task() == v1::TASK_ESTIMATE && format != OutputFormat::kNpy) {
    ASSIGN_OR_RETURN(const std::string path, downloads.folder.Add(EstimatesTableName(format)));
    ASSIGN_OR_RETURN(OutputFile file, OutputFile::Create(path));
    RETURN_IF_ERROR(WriteEstimates(job.report(), std::move(file), format));
  }
  if (options.output.parents > 0) {
    RETURN_IF_ERROR(WriteCenterTree(downloads, *session, options.output.parents));
  }
  ASSIGN_OR_RETURN(clusters.names, DescribeCenters(downloads, inputs, options.output.keep_columns));
  if (points != nullptr && job.report().metric() == v1::METRIC_PRECOMPUTED) {
    RETURN_IF_ERROR(WriteLabelTable(downloads, *points, clusters.names));
  }
  if (options.output.plot) RETURN_IF_ERROR(DrawPictures(downloads, points, clusters));
  std::unique_ptr<RowTable> table;
  if (points != nullptr && !options.output.table.empty()) {
    std::span<const std::string> sites;
    if (IsSiting(job.report())) sites = clusters.names;
    ASSIGN_OR_RETURN(table, WriteRowTable(downloads, *points, sites, options.output));
  }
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

absl::Status SaveResult(const Client& client, const v1::Job& job, const JobInputs* inputs,
                        const Options& options, Progress& progress, const Session* session) {
  ReportExtras extras = {.task = job.problem().task()};
  SavedFiles saved;
  Clusters clusters;
  if (options.output.plot || !(options.json || options.quiet)) {
    ASSIGN_OR_RETURN(clusters, Clusters::Of(client, job));
  }
  const bool writes = WritesFiles(extras.task, options.output);
  if (writes) {
    saved.folder = options.output.folder_or_default();
    ResultFolder folder(saved.folder, extras.task);
    const absl::StatusOr<ReportExtras> written =
        WriteFiles({client, job, folder, progress}, inputs, options, session, clusters);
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
    std::cout << Summary(job, saved, clusters);
  }
  return absl::OkStatus();
}

}  // namespace shardmeans::cli
