#include "client/cli/tables.h"

#include <algorithm>
#include <optional>

#include "client/cli/kept_columns.h"
#include "client/cli/row_cursor.h"
#include "client/cli/text.h"
#include "common/globe.h"
#include "common/status.h"
#include "formats/name_columns.h"

namespace shardmeans::cli {
namespace {

// Labels and distances are read for this many points at a time, and progress is shown as often.
constexpr int64_t kPointsAtOnce = 1 << 16;

// An array with a value for each point, for points that are asked for in order.
class PointValues {
 public:
  absl::Status Download(const Downloads& downloads, v1::Result::Kind kind) {
    ASSIGN_OR_RETURN(file_, downloads.ToScratch(kind));
    if (file_) return absl::OkStatus();
    return absl::FailedPreconditionError("this job has no labels for --table");
  }

  absl::StatusOr<double> Of(int64_t point) {
    if (point % kPointsAtOnce == 0) {
      values_.resize(std::min(kPointsAtOnce, file_->shape().rows - point));
      RETURN_IF_ERROR(file_->Read(point, std::ssize(values_), Precision::kFloat64,
                                  reinterpret_cast<char*>(values_.data())));
    }
    return values_[point % kPointsAtOnce];
  }

 private:
  std::unique_ptr<RowFile> file_;
  std::vector<double> values_;
};

// Takes the number of a point, or -1 for a row that is none, and the row's values.
using RowVisitor = absl::FunctionRef<absl::Status(int64_t, std::span<const FieldValue>)>;

// Visits the input's rows with the fields at `positions`, and holds them to the job's number.
absl::Status ForEachInputRow(const Downloads& downloads, const Source& points,
                             std::span<const int> positions, RowVisitor visit) {
  const int64_t total = downloads.job.report().points() + downloads.job.report().skipped_rows();
  const absl::Status changed = BadInput(points.name(), "no longer has the ", Counted(total, "row"),
                                        " that were clustered; run the command again");
  int64_t next = 0;
  const auto take = [&](const FieldRow& row) {
    if (!row.is_point) return visit(-1, row.values);
    if (next == total) return absl::Status(changed);
    if (next % kPointsAtOnce == 0) {
      downloads.progress.Show("writing the table", Counted(next, "row"), 1.0 * next / total);
    }
    return visit(next++, row.values);
  };
  while (positions.empty() && next < total) RETURN_IF_ERROR(take({}));
  if (!positions.empty()) RETURN_IF_ERROR(points.ReadFields(positions, take));
  return next == total ? absl::OkStatus() : changed;
}

class TablePass {
 public:
  TablePass(const Downloads& downloads, const Source& points)
      : downloads_(downloads), points_(points) {}

  absl::StatusOr<std::unique_ptr<RowTable>> Run(std::span<const std::string> sites,
                                                const OutputOptions& options) {
    ASSIGN_OR_RETURN(kept_,
                     KeptColumns::Choose(points_.name(), points_.fields(), options.keep_columns));
    if (downloads_.job.report().metric() == v1::METRIC_PRECOMPUTED &&
        options.keep_columns.empty()) {
      kept_.LeaveOut(points_.column_names(), points_.dimensions());
    }
    std::vector<std::string> taken = {kClusterColumn, kDistanceColumn};
    if (!sites.empty()) taken.emplace_back(kSiteColumn);
    std::vector<std::string> notes;
    std::vector<Field> fields = kept_.Beside(taken, notes);
    // A table without any column of the input has the number of each row.
    if (fields.empty()) fields = {NumberField(kRowColumn, ValueType::kInt64)};
    if (IsGeoJson(options.table)) {
      ASSIGN_OR_RETURN(latitude_, LatitudeFor(points_, downloads_.job.problem()));
      ASSIGN_OR_RETURN(auto reader, points_.Reread());
      places_.emplace(std::move(reader));
      fields.insert(fields.begin(), 2, NumberField("", ValueType::kFloat64));
    }
    rows_ = std::make_unique<RowTable>(options, std::move(fields), sites);
    RETURN_IF_ERROR(labels_.Download(downloads_, v1::Result::LABELS));
    RETURN_IF_ERROR(distances_.Download(downloads_, v1::Result::DISTANCES));
    absl::Status written = ForEachInputRow(
        downloads_, points_, kept_.positions,
        [&](int64_t point, std::span<const FieldValue> values) { return Take(point, values); });
    if (written.ok()) written = rows_->Finish(downloads_.progress);
    RETURN_IF_ERROR(rows_->Explain(written));
    for (const std::string& note : notes) downloads_.progress.Warn(note);
    return std::move(rows_);
  }

 private:
  absl::Status Take(int64_t point, std::span<const FieldValue> values) {
    row_.assign(places_ ? 2 : 0, std::nullopt);
    row_.insert(row_.end(), values.begin(), values.end());
    if (point < 0) return rows_->Append(row_, -1, 0);
    if (kept_.positions.empty()) row_.emplace_back(BytesOfValue(point));
    if (places_) {
      ASSIGN_OR_RETURN(const std::span<const double> place, places_->Next());
      if (place.size() != 2) return ChangedWhileRead(points_.name());
      row_[0] = BytesOfValue(place[latitude_]);
      row_[1] = BytesOfValue(place[1 - latitude_]);
    }
    ASSIGN_OR_RETURN(const double label, labels_.Of(point));
    ASSIGN_OR_RETURN(const double distance, distances_.Of(point));
    return rows_->Append(row_, static_cast<int32_t>(label), distance);
  }

  const Downloads& downloads_;
  const Source& points_;
  KeptColumns kept_;
  PointValues labels_;
  PointValues distances_;
  std::optional<RowCursor> places_;  // For GeoJSON.
  int latitude_ = 0;
  std::vector<FieldValue> row_;
  std::unique_ptr<RowTable> rows_;
};

}  // namespace

bool GivesRowsBack(const Options& options, const v1::Problem& problem) {
  if (options.detach || problem.task() == v1::TASK_ESTIMATE) return false;
  return !options.output.table.empty() || problem.center_domain() == v1::CENTER_DOMAIN_POINTS ||
         problem.method() == v1::METHOD_PAPER || problem.method() == v1::METHOD_BOTH ||
         problem.metric() == v1::METRIC_PRECOMPUTED;
}

absl::StatusOr<int> LatitudeFor(const Source& points, const v1::Problem& problem) {
  if (points.dimensions() == 0) {
    return BadInput(points.name(), "only the server has its places, which GeoJSON needs; choose a ",
                    "--table that ends in .csv");
  }
  const std::vector<std::string>& names = points.column_names();
  if (problem.metric() == v1::METRIC_HAVERSINE) return LatitudeColumn(names).value_or(0);
  if (names.size() == 2 && std::ranges::count(names, Axis::kNeither, AxisNamed) == 0) {
    if (const std::optional<int> latitude = LatitudeColumn(names)) return *latitude;
  }
  return BadInput(points.name(), "a --table in GeoJSON needs points that are a latitude and a ",
                  "longitude; give --metric haversine, or choose a name that ends in .csv");
}

absl::StatusOr<std::unique_ptr<RowTable>> WriteRowTable(const Downloads& downloads,
                                                        const Source& points,
                                                        std::span<const std::string> sites,
                                                        const OutputOptions& options) {
  return TablePass(downloads, points).Run(sites, options);
}

absl::Status WriteLabelTable(const Downloads& downloads, const Source& points,
                             std::span<const std::string> sites) {
  ASSIGN_OR_RETURN(KeptColumns kept, KeptColumns::Choose(points.name(), points.fields(), ""));
  kept.LeaveOut(points.column_names(), points.dimensions());
  if (kept.fields.empty() || downloads.Find(v1::Result::LABELS) == nullptr) return absl::OkStatus();
  // The names are in a column that says so, or else in the first.
  auto names = std::ranges::find_if(
      kept.fields, [](const Field& field) { return NamingOf(field.name) != Naming::kNothing; });
  if (names == kept.fields.end()) {
    if (kept.positions[0] != 0) return absl::OkStatus();
    names = kept.fields.begin();
  }
  kept = {{kept.positions[names - kept.fields.begin()]}, {*names}};
  std::vector<std::string> notes;
  std::vector<Field> fields = kept.Beside({kClusterColumn, kSiteColumn}, notes);
  fields.push_back(NumberField(kClusterColumn, ValueType::kInt32));
  if (!sites.empty()) fields.push_back({kSiteColumn});
  PointValues labels;
  RETURN_IF_ERROR(labels.Download(downloads, v1::Result::LABELS));
  ASSIGN_OR_RETURN(const std::string path, downloads.folder.Add(kLabelTableFile));
  ASSIGN_OR_RETURN(const auto writer, TableWriter::Create(path, OutputFormat::kCsv, fields));
  const auto add = [&](int64_t point, std::span<const FieldValue> name) -> absl::Status {
    if (point < 0) return absl::OkStatus();
    ASSIGN_OR_RETURN(const double label, labels.Of(point));
    const auto cluster = static_cast<int32_t>(label);
    std::vector<FieldValue> row(fields.size());
    row[0] = name[0];
    if (cluster >= 0) row[1] = BytesOfValue(cluster);
    if (cluster >= 0 && !sites.empty()) row[2] = sites[cluster];
    return writer->Append(row);
  };
  RETURN_IF_ERROR(ForEachInputRow(downloads, points, kept.positions, add));
  return writer->Finish();
}

}  // namespace shardmeans::cli
