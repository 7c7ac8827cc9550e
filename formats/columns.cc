#include "formats/columns.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "common/status.h"
#include "formats/layout.h"
#include "formats/tables/records.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// The columns with exactly this name or, failing that, with this name in another case.
std::vector<int> ColumnsNamed(const std::vector<std::string>& names, const std::string& name) {
  std::vector<int> exact;
  std::vector<int> loose;
  for (int column = 0; column < names.size() && !name.empty(); ++column) {
    if (names[column] == name) exact.push_back(column);
    if (absl::EqualsIgnoreCase(names[column], name)) loose.push_back(column);
  }
  return exact.empty() ? loose : exact;
}

absl::Status NoSuchColumn(const std::string& file, const std::vector<std::string>& names,
                          const std::string& item) {
  std::vector<std::string> known;
  for (const std::string& name : names) {
    if (!name.empty()) known.push_back(Quote(name));
  }
  return BadInput(file, "has no column ", Quote(item), "; its columns are numbered 1 to ",
                  names.size(), known.empty() ? " and have no names" : " and named ",
                  ListBriefly(known));
}

// The columns that one name, number or range stands for.
absl::StatusOr<std::vector<int>> ResolveColumns(const std::string& file,
                                                const std::vector<std::string>& names,
                                                const std::string& item) {
  std::vector<int> columns = ColumnsNamed(names, item);
  if (columns.size() == 1) return columns;
  if (columns.size() > 1) {
    return BadInput(file, "columns ", columns[0] + 1, " and ", columns[1] + 1, " are both named ",
                    Quote(item), "; choose by number");
  }
  const size_t dash = item.find('-');
  int first = 0;
  int last = 0;
  if (!absl::SimpleAtoi(item.substr(0, dash), &first) ||
      !absl::SimpleAtoi(dash == std::string::npos ? item : item.substr(dash + 1), &last) ||
      first < 1 || last < first || last > names.size()) {
    return NoSuchColumn(file, names, item);
  }
  columns.resize(last - first + 1);
  std::iota(columns.begin(), columns.end(), first - 1);
  return columns;
}

absl::StatusOr<std::vector<int>> ResolveColumnList(const std::string& file,
                                                   const std::vector<std::string>& names,
                                                   const std::string& list) {
  if (!ColumnsNamed(names, list).empty()) return ResolveColumns(file, names, list);
  Record items;
  RecordSplitter splitter(list, ',');
  if (splitter.Next(items) != Split::kRecord || splitter.consumed() < list.size()) {
    return NoSuchColumn(file, names, list);
  }
  std::vector<int> all;
  std::vector<bool> taken(names.size());
  for (const Cell& item : items.cells) {
    ASSIGN_OR_RETURN(const std::vector<int> columns, ResolveColumns(file, names, item.Unescaped()));
    for (const int column : columns) {
      if (taken[column])
        return BadInput(file, "--columns has ", DescribeColumn(names, column), " twice");
      taken[column] = true;
      all.push_back(column);
    }
  }
  return all;
}

}  // namespace

absl::StatusOr<ColumnChoice> ChooseColumns(const std::string& file,
                                           const std::vector<std::string>& names,
                                           const std::vector<int>& numeric,
                                           const ReadOptions& options) {
  ColumnChoice choice{.coordinates = numeric};
  if (!options.columns.empty()) {
    ASSIGN_OR_RETURN(choice.coordinates, ResolveColumnList(file, names, options.columns));
  }
  if (!options.weight_column.empty()) {
    ASSIGN_OR_RETURN(const std::vector<int> weight,
                     ResolveColumns(file, names, options.weight_column));
    if (weight.size() > 1) return BadInput(file, "the weights must be one column, not a range");
    choice.weight = weight[0];
    std::erase(choice.coordinates, weight[0]);
  }
  if (choice.coordinates.empty()) {
    return BadInput(file, "has no column of numbers", choice.weight ? " besides the weights" : "");
  }
  if (choice.coordinates.size() > kMaxDimensions) {
    return BadInput(file, "has ", choice.coordinates.size(), " columns, and the limit is ",
                    kMaxDimensions, " dimensions; each point must be a row");
  }
  return choice;
}

std::string DescribeColumn(const std::vector<std::string>& names, int column) {
  if (names[column].empty()) return absl::StrCat("column ", column + 1);
  return absl::StrCat("column ", Quote(names[column]));
}

}  // namespace shardmeans
