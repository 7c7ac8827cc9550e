#include "formats/tables/table_plan.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "common/status.h"
#include "formats/id_columns.h"
#include "formats/layout.h"
#include "formats/tables/column_profile.h"
#include "formats/tables/cost_matrix.h"
#include "formats/tables/totals.h"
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
    return sample.complete
               ? NoRows(sample.name, "is empty: it has nothing but blank lines and comments")
               : BadInput(sample.name,
                          "starts with megabytes of nothing but blank lines and comments");
  }
  const std::string place = LinePlace(sample.name, last.line);
  const std::string fault = absl::StrCat(
      "found no numbers in ", Quote(last.text),
      rows == 1 ? ", and there are no rows of data below it" : " or in any other row",
      "; each point must be a row of numbers between commas, semicolons, tabs or spaces");
  // A lone row of amounts is a point that cannot be read, and not a header.
  const bool header = rows == 1 && sample.complete &&
                      FindDialect(sample, /*amounts=*/true).value_or(dialect).width == 0;
  return header ? NoRows(place, fault) : BadInput(place, fault);
}

// Whether the table is only a header that other files of its dataset have too. Without them, one
// such as "0,1,2" would pass for a point.
bool IsExpectedHeaderAlone(const TextSample& sample, const Dialect& dialect,
                           const ReadOptions& options) {
  std::vector<std::string> cells;
  int rows = 0;
  ForEachRow(sample, dialect, [&](const Record& record) {
    for (const Cell& cell : record.cells) cells.emplace_back(cell.text);
    return ++rows == 1;
  });
  return rows == 1 && cells == options.expected_columns;
}

absl::Status NoRowsOfNumbers(const TextSample& sample, const TablePlan& plan) {
  bool empty = sample.complete;
  ForEachRow(sample, plan.dialect, [&](const Record& record) {
    empty = empty && record.line < plan.head.data_line;
    return empty;
  });
  const char* fault = "has a header, but no rows of numbers";
  return empty ? NoRows(sample.name, fault) : BadInput(sample.name, fault);
}

bool HoldsDistinctIntegers(const TextSample& sample, const TablePlan& plan, int column) {
  std::set<std::string_view> seen;  // As text, since float64 cannot tell long ids apart.
  bool distinct = true;
  ForEachRow(sample, plan.dialect, [&](const Record& record) {
    if (record.line < plan.head.data_line || column >= record.cells.size()) return true;
    const std::string_view text = record.cells[column].text;
    double value = 0;
    const CellKind kind = ParseCell(text, plan.dialect.numbers, value);
    if (kind == CellKind::kMissing || kind == CellKind::kText) return true;
    distinct = value == std::floor(value) && seen.insert(text).second;
    return distinct;
  });
  return distinct && !seen.empty();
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

// A list such as "[1, 2, 3]" that is split at its commas would lose its first and last numbers.
bool OpensBracket(const ColumnProfile& column) {
  const size_t bracket = column.example.find_last_of("[({");
  if (column.numeric() || column.quoted > 0 || bracket == std::string_view::npos) return false;
  const size_t start = column.example.find_first_not_of(' ', bracket + 1);
  return start != std::string_view::npos && IsNumber(column.example.substr(start), {});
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

// As SortColumns, for a matrix of costs. Its first column is expected to hold names.
std::vector<int> SortCostColumns(const TextSample& sample,
                                 const std::vector<ColumnProfile>& columns, bool numbered,
                                 TablePlan& plan) {
  std::vector<int> sites = SiteColumns(plan.head, columns, numbered);
  std::vector<std::string> texts;
  for (int column = 0; column < columns.size(); ++column) {
    if (columns[column].numeric() || columns[column].blank()) continue;
    plan.text_columns.push_back(column);
    if (column > 0) texts.push_back(DescribeColumn(plan.head.names, column));
  }
  if (plan.chosen_by_user) return sites;
  if (!texts.empty()) {
    plan.notes.push_back(
        absl::StrCat(sample.name, ": left out as text: ", ListBriefly(texts), "."));
  }
  if (plan.head.has_header && sites.size() > 1 && sites[0] == 0 &&
      HoldsDistinctIntegers(sample, plan, 0)) {
    plan.notes.push_back(absl::StrCat(sample.name, ": ", DescribeColumn(plan.head.names, 0),
                                      " is read as a site; if it names the rows, call it \"id\"."));
  }
  return sites;
}

absl::StatusOr<TablePlan> PlanWith(const TextSample& whole, const ReadOptions& options,
                                   bool amounts) {
  TablePlan plan{.chosen_by_user = !options.columns.empty(), .costs = options.costs};
  ASSIGN_OR_RETURN(plan.dialect, FindDialect(whole, amounts));
  if (plan.dialect.width == 0) return NoNumbers(whole, plan.dialect);
  if (IsExpectedHeaderAlone(whole, plan.dialect, options)) {
    return NoRows(whole.name, "has a header, but no rows of numbers");
  }
  ASSIGN_OR_RETURN(plan.head, FindTableHead(whole, plan.dialect));
  const bool numbered = plan.costs && TakeNumberedSites(whole, plan.dialect, plan.head);
  plan.notes = plan.head.notes;
  if (!plan.dialect.note.empty()) plan.notes.push_back(plan.dialect.note);

  const TextSample sample = WithoutTotals(whole, plan.dialect, plan.head.data_line);
  const std::vector<ColumnProfile> columns =
      ProfileColumns(sample, plan.dialect, plan.head.names.size(), plan.head.data_line);
  if (columns[0].cells == 0) return NoRowsOfNumbers(whole, plan);
  const auto list = std::ranges::find_if(columns, OpensBracket);
  if (list != columns.end() && !plan.chosen_by_user) {
    return BadInput(sample.name, "its numbers start with a bracket, as in ", Quote(list->example),
                    "; remove the brackets, or save the array with numpy.save");
  }
  const std::vector<int> numeric = plan.costs
                                       ? SortCostColumns(sample, columns, numbered, plan)
                                       : SortColumns(sample, columns, plan.chosen_by_user, plan);
  ASSIGN_OR_RETURN(plan.choice, ChooseColumns(sample.name, plan.head.names, numeric, options));
  if (!plan.costs) {
    RETURN_IF_ERROR(LeaveOutIds(
        sample.name, plan.head.names,
        [&](int column) { return HoldsDistinctIntegers(sample, plan, column); }, options,
        plan.choice, plan.notes));
    if (!plan.chosen_by_user) NoteCounter(sample, columns, plan);
  }
  plan.all_numeric = std::ranges::all_of(plan.choice.coordinates,
                                         [&](int column) { return columns[column].numeric(); });
  plan.dialect.numbers.amounts = false;  // The reader looks for them itself, to note them.
  return plan;
}

absl::StatusOr<TablePlan> PlanAsAsked(const TextSample& sample, const ReadOptions& options) {
  absl::StatusOr<TablePlan> plain = PlanWith(sample, options, /*amounts=*/false);
  if (options.columns.empty()) return plain;
  // Named columns may hold amounts. But "25%" may also be a name, so the plain reading goes first.
  absl::StatusOr<TablePlan> with_amounts = PlanWith(sample, options, /*amounts=*/true);
  if (!plain.ok()) return with_amounts;
  const bool better =
      with_amounts.ok() && with_amounts->all_numeric &&
      (!plain->all_numeric || with_amounts->dialect.separator != plain->dialect.separator);
  return better ? with_amounts : plain;
}

// Whether each of the names is that of a coordinate.
bool TakesAll(const TablePlan& plan, const std::vector<std::string>& names) {
  std::set<std::string> taken;
  for (const int column : plan.choice.coordinates)
    taken.insert(absl::AsciiStrToLower(plan.head.names[column]));
  return std::ranges::all_of(
      names, [&](const std::string& name) { return taken.contains(absl::AsciiStrToLower(name)); });
}

}  // namespace

absl::StatusOr<TablePlan> PlanTable(const TextSample& sample, const ReadOptions& options) {
  const std::vector<std::string>& expected = options.expected_columns;
  absl::StatusOr<TablePlan> plan = PlanAsAsked(sample, options);
  if (!options.columns.empty() || expected.empty() || HasNoRows(plan.status()) ||
      (plan.ok() && TakesAll(*plan, expected))) {
    return plan;
  }
  // A model's columns may be ones that are read only when they are named, such as those of money.
  ReadOptions naming = options;
  naming.columns = absl::StrJoin(expected, ",", [](std::string* list, const std::string& name) {
    absl::StrAppend(list, "\"", absl::StrReplaceAll(name, {{"\"", "\"\""}}), "\"");
  });
  absl::StatusOr<TablePlan> named = PlanAsAsked(sample, naming);
  return named.ok() && TakesAll(*named, expected) ? named : plan;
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
