#include "client/cli/tables.h"

#include <algorithm>
#include <optional>

#include "client/cli/center_table.h"
#include "client/cli/kept_columns.h"
#include "client/cli/text.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// Labels and distances are read for this many points at a time, and progress is shown as often.
constexpr int64_t kPointsAtOnce = 1 << 16;

bool HasCenterTable(const Downloads& downloads) {
  return downloads.Find(v1::Result::CENTER_ROWS) != nullptr &&
         downloads.job.report().center_domain() == v1::CENTER_DOMAIN_POINTS &&
         downloads.job.report().fixed_centers() == 0;
}

// Each point's label and distance, for points that are asked for in order.
class Assignments {
 public:
  static absl::StatusOr<Assignments> Download(const Downloads& downloads) {
    Assignments it;
    ASSIGN_OR_RETURN(it.label_file_, downloads.ToScratch(v1::Result::LABELS));
    ASSIGN_OR_RETURN(it.distance_file_, downloads.ToScratch(v1::Result::DISTANCES));
    if (it.label_file_ && it.label_file_->type() == ValueType::kInt32 && it.distance_file_)
      return it;
    return absl::FailedPreconditionError("this job has no labels for --table");
  }

  absl::StatusOr<std::pair<int32_t, double>> Of(int64_t point) {
    if (point % kPointsAtOnce == 0) {
      const int64_t count = std::min(kPointsAtOnce, label_file_->shape().rows - point);
      labels_.resize(count);
      distances_.resize(count);
      RETURN_IF_ERROR(
          label_file_->ReadStored(point, count, reinterpret_cast<char*>(labels_.data())));
      RETURN_IF_ERROR(distance_file_->Read(point, count, Precision::kFloat64,
                                           reinterpret_cast<char*>(distances_.data())));
    }
    return std::pair(labels_[point % kPointsAtOnce], distances_[point % kPointsAtOnce]);
  }

 private:
  std::unique_ptr<RowFile> label_file_;
  std::unique_ptr<RowFile> distance_file_;
  std::vector<int32_t> labels_;
  std::vector<double> distances_;
};

// One pass over the input that feeds both tables.
class TablePass {
 public:
  TablePass(const Downloads& downloads, const Source* points, KeptColumns kept)
      : downloads_(downloads),
        points_(points),
        kept_(std::move(kept)),
        total_(downloads.job.report().points() + downloads.job.report().skipped_rows()) {}

  absl::StatusOr<std::unique_ptr<RowTable>> Run(const OutputOptions& options) {
    if (!options.table.empty()) RETURN_IF_ERROR(OpenRowTable(options));
    if (HasCenterTable(downloads_)) RETURN_IF_ERROR(OpenCenterTable());
    absl::Status written = ReadInput();
    if (rows_ && written.ok()) written = rows_->Finish(downloads_.progress);
    RETURN_IF_ERROR(rows_ ? rows_->Explain(written) : written);
    if (centers_) {
      ASSIGN_OR_RETURN(const std::string path, downloads_.folder.Add(kCenterTableFile));
      RETURN_IF_ERROR(centers_->Write(path));
    }
    for (const std::string& note : notes_) downloads_.progress.Warn(note);
    return std::move(rows_);
  }

 private:
  // A table without any column of the input has the number of each row.
  absl::Status OpenRowTable(const OutputOptions& options) {
    std::vector<Field> fields = kept_.Beside({kClusterColumn, kDistanceColumn}, notes_);
    if (fields.empty()) fields = {NumberField(kRowColumn, ValueType::kInt64)};
    rows_ = std::make_unique<RowTable>(options, std::move(fields));
    ASSIGN_OR_RETURN(assignments_, Assignments::Download(downloads_));
    return absl::OkStatus();
  }

  absl::Status OpenCenterTable() {
    ASSIGN_OR_RETURN(
        const std::vector<int64_t> rows,
        downloads_.client.ReadValues<int64_t>(downloads_.job.name(), v1::Result::CENTER_ROWS));
    centers_ =
        std::make_unique<CenterTable>(rows, kept_.Beside({kClusterColumn, kRowColumn}, notes_));
    return absl::OkStatus();
  }

  absl::Status ReadInput() {
    if (kept_.positions.empty()) {
      while (next_ < total_) RETURN_IF_ERROR(Take({}));
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(
        points_->ReadFields(kept_.positions, [&](const FieldRow& row) { return Take(row); }));
    return next_ == total_ ? absl::OkStatus() : Changed();
  }

  absl::Status Take(const FieldRow& row) {
    if (!row.is_point) return rows_ ? rows_->Append(row.values, -1, 0) : absl::OkStatus();
    if (next_ == total_) return Changed();
    const int64_t point = next_++;
    if (point % kPointsAtOnce == 0) {
      downloads_.progress.Show("write the table", Counted(point, "row"), 1.0 * point / total_);
    }
    if (centers_) RETURN_IF_ERROR(centers_->Offer(point, row.values));
    if (!rows_) return absl::OkStatus();
    ASSIGN_OR_RETURN(const auto assigned, assignments_.Of(point));
    const FieldValue number = BytesOfValue(point);
    return rows_->Append(kept_.positions.empty() ? std::span(&number, 1) : row.values,
                         assigned.first, assigned.second);
  }

  absl::Status Changed() const {
    return BadInput(points_->name(), "no longer has the ", Counted(total_, "row"),
                    " that were clustered; run the command again");
  }

  const Downloads& downloads_;
  const Source* points_;
  const KeptColumns kept_;
  const int64_t total_;
  int64_t next_ = 0;
  std::vector<std::string> notes_;
  Assignments assignments_;
  std::unique_ptr<RowTable> rows_;
  std::unique_ptr<CenterTable> centers_;
};

}  // namespace

bool GivesRowsBack(const Options& options) {
  const v1::Problem& problem = options.problem;
  if (options.detach || problem.task() == v1::TASK_ESTIMATE) return false;
  return !options.output.table.empty() || problem.center_domain() == v1::CENTER_DOMAIN_POINTS ||
         problem.method() == v1::METHOD_PAPER || problem.method() == v1::METHOD_BOTH;
}

absl::StatusOr<std::unique_ptr<RowTable>> WriteTables(const Downloads& downloads,
                                                      const Source* points,
                                                      const OutputOptions& options) {
  if (options.table.empty() && !HasCenterTable(downloads)) return nullptr;
  KeptColumns kept;
  if (points != nullptr) {
    ASSIGN_OR_RETURN(kept,
                     KeptColumns::Choose(points->name(), points->fields(), options.keep_columns));
  }
  absl::StatusOr<std::unique_ptr<RowTable>> table =
      TablePass(downloads, points, std::move(kept)).Run(options);
  if (!options.table.empty() || !absl::IsInvalidArgument(table.status())) return table;
  // A table that nobody asked for is not worth the result.
  downloads.progress.Warn(absl::StrCat(
      kCenterTableFile, " has only the numbers of the rows: ", table.status().message()));
  return TablePass(downloads, nullptr, {}).Run(options);
}

}  // namespace shardmeans::cli
