#include "formats/parts/plan.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <utility>

#include "absl/strings/match.h"
#include "common/status.h"
#include "formats/dataset_notes.h"
#include "formats/layout.h"
#include "formats/parallel.h"
#include "formats/parts/part_file.h"

namespace shardmeans {
namespace {

struct FilePlan {
  PartList::File file;
  TableShape shape;  // Without rows for an empty file.
  bool slow = false;
  std::vector<std::string> notes;
};

// As in PointReader, the first file with rows decides the columns: it sets the options'
// expectations, and every later one must meet them. Returns false for a file that is not parts.
absl::StatusOr<bool> PlanFile(const std::string& path, ReadOptions& options, bool decides,
                              FilePlan& plan) {
  ASSIGN_OR_RETURN(ByteStream stream, options.open_file(path));
  plan.file = {path, stream.file() == nullptr ? "" : stream.file()->stamp()};
  absl::StatusOr<PartFile> file = PartFile::Open(std::move(stream), options);
  if (HasNoRows(file.status())) return true;
  RETURN_IF_ERROR(file.status());
  if (file->rows == nullptr) return false;
  plan.file.part_rows = file->part_rows;
  plan.shape = file->rows->shape();
  plan.slow = file->rows->slow();
  ASSIGN_OR_RETURN(plan.notes, file->notes());
  if (decides) {
    options.expected_columns = file->column_names;
    options.expected_dimensions = plan.shape.format.dimensions;
  }
  return plan.shape.format.dimensions == options.expected_dimensions &&
         std::ranges::equal(file->column_names, options.expected_columns, absl::EqualsIgnoreCase);
}

// Adds the files to `joined`, which has the dimensions and the notes on folders.
void JoinPlans(std::vector<FilePlan> plans, PartPlan& joined) {
  TableShape& shape = joined.shape;
  DatasetNotes notes(std::move(joined.notes));
  for (FilePlan& plan : plans) {
    if (plan.shape.rows == 0) {
      notes.AddEmpty(plan.file.path);
    } else {
      shape = TableShape::Of(
          shape.rows + plan.shape.rows, shape.format.dimensions,
          shape.rows == 0 ? plan.shape.type : CommonType(shape.type, plan.shape.type));
    }
    notes.Add(plan.file.path, plan.notes);
    joined.list.slow |= plan.slow;
    joined.list.files.push_back(std::move(plan.file));
  }
  joined.notes = notes.sentences();
}

absl::StatusOr<std::vector<ListedFile>> ListPartFiles(const std::vector<std::string>& paths,
                                                      const ReadOptions& options,
                                                      std::vector<std::string>& notes) {
  ASSIGN_OR_RETURN(std::vector<ListedFile> files, ExpandFolders(paths, options.list_folder, notes));
  if (files.size() <= kMostPartFiles) return files;
  return BadInput(paths[0], "makes ", files.size(), " files, and an import takes at most ",
                  kMostPartFiles, "; join them into larger ones");
}

absl::StatusOr<std::string> StampOfPath(const std::string& path, const ReadOptions& options) {
  ASSIGN_OR_RETURN(const ByteStream stream, options.open_file(path));
  return stream.file() == nullptr ? "" : stream.file()->stamp();
}

}  // namespace

absl::StatusOr<std::optional<PartPlan>> PlanParts(const std::vector<std::string>& paths,
                                                  const ReadOptions& options) {
  PartPlan joined = {
      .list = {.paths = paths, .columns = options.columns, .weight_column = options.weight_column}};
  ASSIGN_OR_RETURN(const std::vector<ListedFile> files,
                   ListPartFiles(paths, options, joined.notes));
  std::vector<FilePlan> plans(files.size());
  ReadOptions decided = options;
  size_t done = 0;
  for (; done == 0 || plans[done - 1].shape.rows == 0; ++done) {
    if (done == files.size()) return std::nullopt;
    ASSIGN_OR_RETURN(const bool fits, PlanFile(files[done].path, decided, true, plans[done]));
    if (!fits) return std::nullopt;
  }
  std::atomic<bool> all_fit = true;
  RETURN_IF_ERROR(ForEachInParallel(files.size() - done, [&](size_t i) -> absl::Status {
    if (!all_fit) return absl::OkStatus();
    ASSIGN_OR_RETURN(const bool fits,
                     PlanFile(files[done + i].path, decided, false, plans[done + i]));
    if (!fits) all_fit = false;
    return absl::OkStatus();
  }));
  if (!all_fit) return std::nullopt;
  joined.list.column_names = std::move(decided.expected_columns);
  joined.shape.format.dimensions = decided.expected_dimensions;
  JoinPlans(std::move(plans), joined);
  return joined;
}

absl::StatusOr<PartList> StampFiles(const std::vector<std::string>& paths,
                                    const ReadOptions& options) {
  std::vector<std::string> notes;
  ASSIGN_OR_RETURN(const std::vector<ListedFile> files, ListPartFiles(paths, options, notes));
  PartList list = {paths, std::vector<PartList::File>(files.size())};
  RETURN_IF_ERROR(ForEachInParallel(files.size(), [&](size_t i) -> absl::Status {
    list.files[i].path = files[i].path;
    ASSIGN_OR_RETURN(list.files[i].stamp, StampOfPath(files[i].path, options));
    return absl::OkStatus();
  }));
  return list;
}

// A listing vouches for a thousand objects in one request. Only the other files are opened.
absl::Status CheckUnchanged(const PartList& list, const ReadOptions& options) {
  std::vector<std::string> notes;
  absl::StatusOr<std::vector<ListedFile>> files =
      ExpandFolders(list.paths, options.list_folder, notes);
  if (absl::IsAborted(files.status())) return files.status();
  std::map<std::string, std::string> listed;
  for (ListedFile& file : std::move(files).value_or(std::vector<ListedFile>()))
    listed.emplace(std::move(file.path), std::move(file.stamp));
  return ForEachInParallel(list.files.size(), [&](size_t i) -> absl::Status {
    const PartList::File& file = list.files[i];
    if (const auto found = listed.find(file.path);
        found != listed.end() && found->second == file.stamp)
      return absl::OkStatus();
    const absl::StatusOr<std::string> stamp = StampOfPath(file.path, options);
    if (stamp.ok() && *stamp == file.stamp) return absl::OkStatus();
    if (!stamp.ok() && IsObjectUrl(file.path) && !absl::IsNotFound(stamp.status()))
      return stamp.status();
    return absl::FailedPreconditionError(absl::StrCat(
        file.path, " has changed since it was imported",
        stamp.ok() ? "" : absl::StrCat(" (", stamp.status().message(), ")"), "; import it again"));
  });
}

}  // namespace shardmeans
