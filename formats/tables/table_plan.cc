#include "formats/tables/table_plan.h"

#include <algorithm>

#include "common/status.h"
#include "formats/tables/column_profile.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

absl::Status NoNumbers(const TextSample& sample, const Dialect& dialect) {
  RecordSplitter splitter(sample.text, dialect.separator, sample.complete);
  Record record;
  Record last;
  int64_t rows = 0;
  Split split = Split::kRecord;
  while ((split = splitter.Next(record)) == Split::kRecord) {
    if (record.filled() > 0 && !dialect.IsComment(record) && ++rows <= 2) last = record;
  }
  if (split != Split::kEnd) return SplitError(sample.name, record.line, split);
  if (rows == 0) {
    return BadInput(sample.name, sample.complete ? "is empty: it has" : "starts with megabytes of",
                    " nothing but blank lines and comments");
  }
  return BadInput(
      LinePlace(sample.name, last.line), "found no numbers in ", Quote(last.text),
      rows == 1 ? ", and there are no rows of data below it" : " or in any other row",
      "; each point must be a row of numbers between commas, semicolons, tabs or spaces");
}

// Whether pandas or R wrote this column to number the rows.
bool HoldsRowNumbers(const TableHead& head, const std::vector<ColumnProfile>& columns, int column) {
  const std::string& name = head.names[column];
  const ColumnProfile& profile = columns[column];
  if (columns.size() == 1) return false;
  // An index that pandas has read and saved again.
  if (name.starts_with("Unnamed: 0")) return true;
  if (column == 0 && head.has_header && name.empty()) return true;
  if (!profile.counts_rows()) return false;
  if (name == "index" || name == "level_0" || name == "...1") return true;
  // R quotes the row numbers and no other number, and renames them X when it reads them back.
  if (name == "X" && column == 1 && head.names[0].empty()) return true;
  return column == 0 && !head.has_header && profile.all_quoted() &&
         std::any_of(columns.begin(), columns.end(), [](const ColumnProfile& other) {
           return other.numeric() && other.quoted == 0;
         });
}

// Returns the numeric columns, and notes the others that the options do not account for.
std::vector<int> SortColumns(const TextSample& sample, const std::vector<ColumnProfile>& columns,
                             bool chosen_by_user, TablePlan& plan) {
  std::vector<int> numeric;
  std::vector<std::string> texts;
  std::vector<std::string> blanks;
  std::vector<std::string> row_numbers;
  for (int column = 0; column < columns.size(); ++column) {
    const ColumnProfile& profile = columns[column];
    const auto described = [&] { return DescribeColumn(plan.head.names, column); };
    if (profile.blank()) {
      if (!chosen_by_user) plan.blank_columns.push_back(column);
      blanks.push_back(described());
    } else if (!profile.numeric()) {
      plan.text_columns.push_back(column);
      texts.push_back(absl::StrCat(described(), " (such as ", Quote(profile.example), ")"));
    } else if (HoldsRowNumbers(plan.head, columns, column)) {
      row_numbers.push_back(described());
    } else {
      numeric.push_back(column);
    }
  }
  const auto note = [&](const char* reason, const std::vector<std::string>& which) {
    if (which.empty() || chosen_by_user) return;
    plan.notes.push_back(
        absl::StrCat(sample.name, ": left out as ", reason, ": ", ListBriefly(which), "."));
  };
  note("text", texts);
  note("empty", blanks);
  note("row numbers", row_numbers);
  return numeric;
}

// Rows such as "[1, 2, 3]" would lose their first and last numbers as text.
bool OpensBracket(const ColumnProfile& first) {
  const size_t start = first.example.find_first_not_of("[({ ");
  return !first.numeric() && start > 0 && start != std::string_view::npos &&
         IsNumber(first.example.substr(start), {});
}

// A column that merely counts may be an id or a coordinate: it is kept, with a note.
void NoteCounter(const TextSample& sample, const std::vector<ColumnProfile>& columns,
                 TablePlan& plan) {
  constexpr int kLeastRows = 5;
  const int first = plan.choice.coordinates[0];
  if (plan.choice.coordinates.size() == 1) return;
  if (!columns[first].counts_rows() || columns[first].cells < kLeastRows) return;
  plan.notes.push_back(absl::StrCat(sample.name, ": ", DescribeColumn(plan.head.names, first),
                                    " counts the rows and is used as a coordinate; if it is an id, "
                                    "leave it out with --columns."));
}

}  // namespace

absl::StatusOr<TablePlan> PlanTable(const TextSample& sample, const ReadOptions& options) {
  TablePlan plan;
  ASSIGN_OR_RETURN(plan.dialect, FindDialect(sample));
  if (plan.dialect.width == 0) return NoNumbers(sample, plan.dialect);
  ASSIGN_OR_RETURN(plan.head, FindTableHead(sample, plan.dialect));
  plan.notes = plan.head.notes;
  if (!plan.dialect.note.empty()) plan.notes.push_back(plan.dialect.note);

  const std::vector<ColumnProfile> columns =
      ProfileColumns(sample, plan.dialect, plan.head.names.size(), plan.head.data_line);
  if (columns[0].cells == 0) return BadInput(sample.name, "has a header, but no rows of numbers");
  if (OpensBracket(columns[0]) && options.columns.empty()) {
    return BadInput(sample.name, "its rows start with a bracket, as in ", Quote(columns[0].example),
                    "; remove the brackets, or save the array with numpy.save");
  }
  const std::vector<int> numeric = SortColumns(sample, columns, !options.columns.empty(), plan);
  ASSIGN_OR_RETURN(plan.choice, ChooseColumns(sample.name, plan.head.names, numeric, options));
  if (options.columns.empty()) NoteCounter(sample, columns, plan);
  return plan;
}

absl::Status SplitError(const std::string& name, int64_t line, Split split) {
  if (split == Split::kTooWide) {
    return BadInput(LinePlace(name, line), "has more than ", kMaxCells,
                    " cells; each point must be a line of its own");
  }
  return BadInput(LinePlace(name, line), "a quote opens here and does not close at the end of a ",
                  "cell; close it, and write a quote inside a quoted cell twice");
}

}  // namespace shardmeans
