#include "client/cli/center_table.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "client/cli/kept_columns.h"
#include "client/cli/row_sorter.h"
#include "client/cli/row_table.h"
#include "common/status.h"
#include "formats/csv_writer.h"
#include "formats/id_columns.h"
#include "formats/name_columns.h"
#include "formats/tables/numbers.h"
#include "formats/text.h"

namespace shardmeans::cli {
namespace {

// Longer text is no name, and would take memory for every center.
constexpr int kLongestName = 120;

using Cells = std::vector<std::string>;

// The column that best names a table's rows, by its header and by one row: one that is called a
// name, else the first with words in it, else an id.
std::optional<size_t> NameColumn(const std::vector<Field>& fields, const Cells& row) {
  std::optional<size_t> best;
  int best_rank = 0;
  for (size_t i = 0; i < fields.size(); ++i) {
    const std::string& header = fields[i].name;
    const bool words =
        fields[i].type.kind == FieldType::kText && !IsMissing(row[i]) &&
        std::ranges::any_of(
            row[i], [](char c) { return absl::ascii_isalpha(c) || !absl::ascii_isascii(c); }) &&
        !IsNumber(row[i], {});
    const bool names = NamingOf(header) != Naming::kNothing;
    int rank = names || IsNamedAsId(header) ? 1 : 0;
    if (words) rank = names && !IsNamedAsId(header) ? 3 : 2;
    if (words && names && absl::EndsWithIgnoreCase(header, "name")) rank = 4;
    if (rank > best_rank) best = i;
    best_rank = std::max(best_rank, rank);
  }
  return best;
}

// Some columns of a table, as text.
class TextRows {
 public:
  // Without a `table` there are no columns.
  static absl::StatusOr<TextRows> Of(const Source* table, const std::string& keep_columns) {
    TextRows it;
    it.table_ = table;
    if (table == nullptr) return it;
    ASSIGN_OR_RETURN(it.kept, KeptColumns::Choose(table->name(), table->fields(), keep_columns));
    return it;
  }

  // Visits the rows for which `wanted` holds, with their numbers. Returns the number of all rows.
  absl::StatusOr<int64_t> Read(absl::FunctionRef<bool(int64_t)> wanted,
                               absl::FunctionRef<absl::Status(int64_t, const Cells&)> visit) {
    int64_t next = 0;
    bool first = true;
    Cells cells(kept.fields.size());
    RETURN_IF_ERROR(table_->ReadFields(kept.positions, [&](const FieldRow& row) {
      if (!row.is_point || !wanted(next++)) return absl::OkStatus();
      for (size_t i = 0; i < cells.size(); ++i) {
        cells[i] = TextOfField(kept.fields[i].type, row.values[i]);
      }
      if (std::exchange(first, false)) name_column = NameColumn(kept.fields, cells);
      return visit(next - 1, cells);
    }));
    return next;
  }

  std::string NameIn(const Cells& cells) const {
    if (!name_column) return "";
    return Abbreviate(std::string{absl::StripAsciiWhitespace(cells[*name_column])}, kLongestName);
  }

  KeptColumns kept;
  std::optional<size_t> name_column;  // Known once a row has been read.

 private:
  const Source* table_ = nullptr;
};

class CenterTable {
 public:
  CenterTable(const Downloads& downloads, std::vector<int64_t> rows)
      : downloads_(downloads), rows_(std::move(rows)), names_(downloads.job.report().centers()) {}

  void NameSites() {
    const auto& sites = downloads_.job.report().column_names();
    if (sites.empty()) return;
    chosen_.kept.fields = {Field{kSiteColumn}};
    for (size_t center = 0; center < rows_.size(); ++center) {
      if (rows_[center] >= 0 && rows_[center] < sites.size()) {
        names_[center] = sites[static_cast<int>(rows_[center])];
      }
    }
    chosen_.name_column = 0;
  }

  // Reads the table whose rows are the first centers: the fixed ones, or all of a model.
  absl::Status ReadGiven(const Source& table) {
    ASSIGN_OR_RETURN(given_, TextRows::Of(&table, ""));
    // A model may be large, and has no names if all of its columns are coordinates.
    const int unnamed = rows_.empty() ? table.dimensions() : 0;
    if (std::ssize(given_.kept.fields) <= unnamed) return absl::OkStatus();
    const auto take = [&](int64_t center, const Cells& cells) {
      names_[center] = given_.NameIn(cells);
      if (!rows_.empty()) given_rows_.push_back(cells);
      return absl::OkStatus();
    };
    return given_.Read([&](int64_t row) { return row < std::ssize(names_); }, take).status();
  }

  // Reads the table that the centers were chosen from, which must have `total` rows if not 0.
  absl::Status ReadChosen(const Source& table, const std::string& keep_columns, int64_t total) {
    ASSIGN_OR_RETURN(chosen_, TextRows::Of(&table, keep_columns));
    if (chosen_.kept.fields.empty()) return absl::OkStatus();
    std::vector<std::pair<int64_t, int64_t>> wanted;  // Each row with its center, the next last.
    for (int64_t center = 0; center < std::ssize(rows_); ++center) {
      if (rows_[center] >= 0) wanted.emplace_back(rows_[center], center);
    }
    std::ranges::sort(wanted, std::greater());
    const auto is_next = [&](int64_t row) { return !wanted.empty() && wanted.back().first == row; };
    const auto take = [&](int64_t row, const Cells& cells) -> absl::Status {
      for (; is_next(row); wanted.pop_back()) {
        const int64_t center = wanted.back().second;
        if (names_[center].empty()) names_[center] = chosen_.NameIn(cells);
        RETURN_IF_ERROR(found_.Add({center}, std::vector<FieldValue>(cells.begin(), cells.end())));
      }
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(const int64_t rows, chosen_.Read(is_next, take));
    if (wanted.empty() && (total == 0 || rows == total)) return absl::OkStatus();
    return BadInput(table.name(), "no longer has the rows that were clustered");
  }

  absl::Status Write() {
    std::vector<std::string> notes;
    std::vector<Field> fields = {Field{kClusterColumn}, Field{kRowColumn}};
    for (const Field& field : chosen_.kept.Beside({kClusterColumn, kRowColumn}, notes)) {
      fields.push_back({field.name});
    }
    for (const std::string& note : notes) downloads_.progress.Warn(note);
    ASSIGN_OR_RETURN(const std::string path, downloads_.folder.Add(kCenterTableFile));
    ASSIGN_OR_RETURN(writer_, TableWriter::Create(path, OutputFormat::kCsv, fields));
    RETURN_IF_ERROR(found_.Drain(
        [&](const RowSorter::Key& key, std::span<const FieldValue> values) -> absl::Status {
          while (written_ < key.cluster) RETURN_IF_ERROR(WriteNext(CellsOfUnchosen()));
          Cells cells;
          for (const FieldValue& value : values) cells.emplace_back(value.value_or(""));
          return WriteNext(std::move(cells));
        }));
    while (written_ < std::ssize(rows_)) RETURN_IF_ERROR(WriteNext(CellsOfUnchosen()));
    return writer_->Finish();
  }

  std::vector<std::string> TakeNames() {
    if (std::ranges::all_of(names_, &std::string::empty)) return {};
    return std::move(names_);
  }

 private:
  // A fixed center that is no row of the table has what its own file says under the same headers.
  Cells CellsOfUnchosen() const {
    const std::vector<Field>& fields = chosen_.kept.fields;
    Cells cells(fields.size());
    for (size_t i = 0; i < fields.size(); ++i) {
      if (i == chosen_.name_column) cells[i] = names_[written_];
      for (size_t j = 0; written_ < std::ssize(given_rows_) && j < given_.kept.fields.size(); ++j) {
        if (!absl::EqualsIgnoreCase(fields[i].name, given_.kept.fields[j].name)) continue;
        cells[i] = given_rows_[written_][j];
      }
    }
    return cells;
  }

  absl::Status WriteNext(Cells cells) {
    cells.insert(cells.begin(), {absl::StrCat(written_), absl::StrCat(rows_[written_])});
    ++written_;
    return writer_->Append(std::vector<FieldValue>(cells.begin(), cells.end()));
  }

  const Downloads& downloads_;
  const std::vector<int64_t> rows_;  // Of each center; none if centers were not chosen among rows.
  std::vector<std::string> names_;
  TextRows given_;
  std::vector<Cells> given_rows_;
  TextRows chosen_;
  RowSorter found_;  // The cells of the centers' rows, by center.
  std::unique_ptr<TableWriter> writer_;
  int64_t written_ = 0;
};

absl::Status ReadCenters(const v1::Job& job, const JobInputs& inputs, bool chosen,
                         const std::string& keep_columns, CenterTable& table) {
  const bool predicts = job.problem().task() == v1::TASK_PREDICT;
  if (const Places* given = predicts ? inputs.centers() : inputs.fixed()) {
    RETURN_IF_ERROR(table.ReadGiven(given->described()));
  }
  if (!chosen) return absl::OkStatus();
  if (inputs.candidates() != nullptr) {
    return table.ReadChosen(inputs.candidates()->described(), "", 0);
  }
  const v1::Report& report = job.report();
  return table.ReadChosen(inputs.points(), keep_columns, report.points() + report.skipped_rows());
}

}  // namespace

absl::StatusOr<std::vector<std::string>> DescribeCenters(const Downloads& downloads,
                                                         const JobInputs* inputs,
                                                         const std::string& keep_columns) {
  const v1::Job& job = downloads.job;
  const bool chosen = downloads.Find(v1::Result::CENTER_ROWS) != nullptr;
  std::vector<int64_t> rows;
  if (chosen) {
    ASSIGN_OR_RETURN(rows,
                     downloads.client.ReadValues<int64_t>(job.name(), v1::Result::CENTER_ROWS));
  } else if (inputs == nullptr || (inputs->fixed() == nullptr && inputs->centers() == nullptr)) {
    return std::vector<std::string>();
  }
  CenterTable table(downloads, std::move(rows));
  if (job.report().metric() == v1::METRIC_PRECOMPUTED) {
    table.NameSites();
  } else if (inputs != nullptr) {
    const absl::Status read = ReadCenters(job, *inputs, chosen, keep_columns, table);
    if (absl::IsInvalidArgument(read)) {  // Names are not worth the result.
      downloads.progress.Warn(
          absl::StrCat(chosen ? kCenterTableFile + std::string(" has only the numbers of the rows")
                              : "The centers have no names",
                       ": ", read.message()));
      return DescribeCenters(downloads, nullptr, "");
    }
    RETURN_IF_ERROR(read);
  }
  if (chosen) RETURN_IF_ERROR(table.Write());
  return table.TakeNames();
}

}  // namespace shardmeans::cli
