#include "formats/tables/table_reader.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <set>

#include "absl/strings/str_format.h"
#include "common/status.h"
#include "formats/layout.h"
#include "formats/tables/table_fields.h"
#include "formats/tables/table_plan.h"
#include "formats/tables/totals.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// Lines of one kind, for a note.
struct LineTally {
  int64_t count = 0;
  int64_t first = 0;

  void Add(int64_t line) {
    if (count++ == 0) first = line;
  }
};

class TableReader : public PointReader {
 public:
  TableReader(ByteStream text, TablePlan plan, bool skip_missing)
      : stream_(std::move(text)), plan_(std::move(plan)), skip_missing_(skip_missing) {}

  ValueType type() const override { return ValueType::kFloat64; }
  int dimensions() const override { return plan_.choice.coordinates.size(); }

  std::vector<std::string> column_names() const override {
    std::vector<std::string> names;
    if (!plan_.head.has_header) return names;
    for (const int column : plan_.choice.coordinates) names.push_back(plan_.head.names[column]);
    return names;
  }

  absl::StatusOr<RowChunk> Next() override {
    values_.clear();
    weights_.clear();
    while (!ended_ && !ChunkIsFull()) RETURN_IF_ERROR(ReadWindow());
    if (ended_ && held_totals_.count > 0) DropTotals();
    return RowChunk::Of(values_, dimensions(), weights_);
  }

  std::vector<Field> fields() const override {
    std::vector<Field> fields(width());
    for (int column = 0; column < width(); ++column) fields[column].name = plan_.head.names[column];
    return fields;
  }

  absl::Status ReadFields(std::span<const int> chosen, FieldVisitor visit) override {
    TableFields& fields = fields_.emplace(chosen, plan_.dialect.separator, visit);
    while (!ended_) RETURN_IF_ERROR(Next().status());
    return fields.Release(/*as_points=*/false);
  }

  std::vector<std::string> notes() const override {
    std::vector<std::string> notes = plan_.notes;
    const auto add = [&](const LineTally& lines, const char* what) {
      if (lines.count == 0) return;
      notes.push_back(
          absl::StrCat(Place(lines.first), ": ", what,
                       lines.count > 1 ? absl::StrCat(" (", lines.count, " in all).") : "."));
    };
    add(comments_, "a comment is left out");
    add(empty_rows_, "a row of empty cells is left out and gets no label");
    add(marked_rows_, "a row that starts like a comment is read as a point");
    add(grouped_, "a number is read as having thousands separators");
    add(totals_, "a row with a word such as Total is read as a point");
    if (inexact_.count > 0) notes.push_back(InexactNote(Place(inexact_.first)));
    return notes;
  }

 private:
  std::string Place(int64_t line) const { return LinePlace(stream_.name(), line); }
  int width() const { return plan_.head.names.size(); }

  // Rows of totals are held back until it is known whether they are the last.
  bool ChunkIsFull() const {
    return (values_.size() + weights_.size() + dimensions() + 1) * sizeof(double) > kChunkBytes &&
           held_totals_.count == 0;
  }

  void DropTotals() {
    const LineTally rows = std::exchange(held_totals_, {});
    values_.resize(values_.size() - rows.count * dimensions());
    if (plan_.choice.weight) weights_.resize(weights_.size() - rows.count);
    plan_.notes.push_back(Place(rows.first) +
                          (rows.count == 1 ? ": the last row holds totals and is left out."
                                           : absl::StrCat(": the last ", rows.count,
                                                          " rows hold totals and are left out.")));
  }

  absl::Status ReadWindow() {
    ASSIGN_OR_RETURN(const std::string_view text, stream_.Peek(window_));
    ended_ = text.empty();
    RecordSplitter splitter(text, plan_.dialect.separator, text.size() < window_, line_);
    const int64_t rows_before = rows_;
    while (!ChunkIsFull()) {
      const Split split = splitter.Next(record_);
      if (split == Split::kEnd) break;
      if (split != Split::kRecord) return SplitError(stream_.name(), record_.line, split);
      const int64_t empty_rows_before = empty_rows_.count;
      const bool is_data = IsData(record_);
      for (int64_t i = empty_rows_before; fields_ && i < empty_rows_.count; ++i) {
        RETURN_IF_ERROR(fields_->AddEmptyRow());
      }
      if (is_data) RETURN_IF_ERROR(AddRow(record_));
    }
    stream_.Skip(splitter.consumed());
    line_ = splitter.line();
    gap_ = rows_ > rows_before ? 0 : gap_ + splitter.consumed();
    if (splitter.consumed() == 0 && !ended_) window_ *= 2;
    if (std::max(gap_, window_) > kMaxRowGapBytes) return NoRowInSight(stream_.name(), line_);
    return absl::OkStatus();
  }

  // Whether a line that starts like a comment is a row whose first cell is text such as "#12".
  bool IsMarkedRow(const Record& record) const {
    const std::string_view rest = record.cells[0].text.substr(record.comment_mark);
    return !plan_.text_columns.empty() && plan_.text_columns[0] == 0 && !rest.empty() &&
           rest[0] != ' ' && record.cells.size() == width() &&
           IsNumber(record.cells[plan_.choice.coordinates[0]].text, plan_.dialect.numbers);
  }

  bool IsData(const Record& record) {
    if (plan_.dialect.IsComment(record)) {
      if (record.line == plan_.head.naming_comment_line) return false;
      const bool row = record.line >= plan_.head.data_line && IsMarkedRow(record);
      (row ? marked_rows_ : comments_).Add(record.line);
      return row;
    }
    if (record.line < plan_.head.data_line) return false;
    // In one column, pandas writes a missing value as "", and a spreadsheet as a blank line.
    const bool lone = record.cells.size() == 1 && width() == 1;
    if (record.filled() > 0 || (lone && record.cells[0].quoted)) {
      for (; blank_lines_.count > 0; --blank_lines_.count) empty_rows_.Add(blank_lines_.first);
      return true;
    }
    if (record.cells.size() > 1) empty_rows_.Add(record.line);
    if (lone) blank_lines_.Add(record.line);
    return false;
  }

  absl::Status CheckShape(const Record& record) const {
    if (record.cells.size() < width() || record.filled() > width()) {
      const int cells = record.cells.size() < width() ? record.cells.size() : record.filled();
      return BadInput(
          Place(record.line), "the row has ", cells, cells == 1 ? " cell" : " cells", ", but ",
          plan_.head.has_header ? "the header has " : "other rows have ", width(),
          "; the table is ragged or cut off: fix the row, or start it with # to leave it out");
    }
    for (const int column : plan_.blank_columns) {
      if (!IsNumber(record.cells[column].text, plan_.dialect.numbers)) continue;
      return BadInput(Place(record.line), DescribeColumn(plan_.head.names, column),
                      " has its first number only here; choose columns with --columns");
    }
    return absl::OkStatus();
  }

  absl::Status AddRow(const Record& record) {
    ++rows_;
    const size_t start = values_.size();
    const absl::Status read = ReadCells(record);
    const TotalsFinder::Verdict verdict = totals_finder_.Judge(
        record, std::span(values_).subspan(start, read.ok() ? dimensions() : 0));
    if (verdict != TotalsFinder::Verdict::kTotalsIfLast) {
      RETURN_IF_ERROR(totals_fault_);
      RETURN_IF_ERROR(read);
      for (; held_totals_.count > 0; --held_totals_.count) totals_.Add(held_totals_.first);
      if (verdict == TotalsFinder::Verdict::kSaysTotal) totals_.Add(record.line);
      return fields_ ? fields_->AddPoint(record) : absl::OkStatus();
    }
    held_totals_.Add(record.line);
    if (fields_) fields_->Hold(record);
    // Totals often leave cells empty, or have their word among the numbers.
    // That is a fault only if a point follows.
    totals_fault_.Update(read);
    values_.resize(start + dimensions());
    if (plan_.choice.weight) weights_.resize(values_.size() / dimensions());
    return absl::OkStatus();
  }

  absl::Status ReadCells(const Record& record) {
    RETURN_IF_ERROR(CheckShape(record));
    for (const int column : plan_.choice.coordinates) {
      if (!ReadCell(record, column, values_.emplace_back())) return CellError(record, column);
    }
    if (const std::optional<int> column = plan_.choice.weight) {
      double& weight = weights_.emplace_back();
      if (!ReadCell(record, *column, weight) || weight < 0) return CellError(record, *column);
      if (std::isnan(weight)) values_.back() = std::exchange(weight, 0);
    }
    return absl::OkStatus();
  }

  bool ReadCell(const Record& record, int column, double& value) {
    const std::string_view text = record.cells[column].text;
    const CellKind kind = ParseCell(text, plan_.dialect.numbers, value);
    if (kind == CellKind::kNumber) {
      if (std::abs(value) >= 0x1p53 && IsInexactInteger(text)) inexact_.Add(record.line);
      return true;
    }
    if (kind == CellKind::kGroupedNumber) {
      grouped_.Add(record.line);
      return true;
    }
    if (kind == CellKind::kText && ReadAmount(record, column, value)) return true;
    value = std::numeric_limits<double>::quiet_NaN();
    const bool unreachable = plan_.costs && kind == CellKind::kInfinite && !text.starts_with('-');
    return (kind == CellKind::kMissing || unreachable) && skip_missing_;
  }

  // Money and percentages count as numbers only in a column that the user has named.
  bool ReadAmount(const Record& record, int column, double& value) {
    const std::string_view text = record.cells[column].text;
    if (!plan_.chosen_by_user && column != plan_.choice.weight) return false;
    if (!ParseAmount(text, plan_.dialect.numbers.amount_mark, value)) return false;
    if (amount_columns_.insert(column).second) {
      plan_.notes.push_back(absl::StrFormat(
          "%s: %s holds amounts such as %s, which is read as %.15g.", Place(record.line),
          DescribeColumn(plan_.head.names, column), Quote(text), value));
    }
    return true;
  }

  absl::Status CellError(const Record& record, int column) const {
    const std::string_view text = record.cells[column].text;
    const auto error = [&](const char* advice) {
      return BadInput(Place(record.line), DescribeColumn(plan_.head.names, column),
                      text.empty() ? " is empty" : " holds " + Quote(text), ", which is ", advice);
    };
    double value = 0;
    NumberStyle style = plan_.dialect.numbers;
    style.amounts = column == plan_.choice.weight;
    switch (ParseCell(text, style, value)) {
      case CellKind::kMissing:
        return error(
            "a missing value; leave out such rows with --skip-missing, or choose columns with "
            "--columns");
      case CellKind::kInfinite:
        return error("infinite or beyond the range of float64; fix the row");
      case CellKind::kText:
        return error(
            "not a number; fix the row, start it with # to leave it out, or choose columns with "
            "--columns");
      default:
        return error("a negative weight; weights must be 0 or more");
    }
  }

  ByteStream stream_;
  TablePlan plan_;
  bool skip_missing_;
  int64_t window_ = kTextWindowBytes;
  int64_t line_ = 1;
  int64_t gap_ = 0;  // Bytes since the last window with a row.
  int64_t rows_ = 0;
  bool ended_ = false;
  TotalsFinder totals_finder_;
  LineTally held_totals_;
  absl::Status totals_fault_;
  std::set<int> amount_columns_;
  LineTally blank_lines_;              // Since the last row of a table of one column.
  std::optional<TableFields> fields_;  // Only while they are read.
  Record record_;
  std::vector<double> values_;
  std::vector<double> weights_;
  LineTally comments_, empty_rows_, marked_rows_, grouped_, inexact_, totals_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> ReadTable(ByteStream text, const ReadOptions& options,
                                                       const TableOrigin& origin) {
  ASSIGN_OR_RETURN(TextSample sample, PeekSample(text));
  sample.separator = origin.separator;
  ASSIGN_OR_RETURN(TablePlan plan, PlanTable(sample, options));
  plan.notes.insert(plan.notes.begin(), origin.notes.begin(), origin.notes.end());
  return std::make_unique<TableReader>(std::move(text), std::move(plan), options.skip_missing);
}

}  // namespace shardmeans
