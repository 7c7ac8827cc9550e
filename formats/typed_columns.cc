#include "formats/typed_columns.h"

#include <algorithm>
#include <numeric>

#include "common/status.h"
#include "formats/id_columns.h"
#include "formats/layout.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// As pandas and Dask name an index that has no name.
bool IsSavedIndex(const std::string& name) {
  return name.starts_with("__index_level_") || name == "__null_dask_index__" ||
         name.starts_with("Unnamed: 0");
}

std::string DescribeColumns(const TypedColumns& columns, const std::vector<int>& which) {
  std::vector<std::string> described;
  described.reserve(which.size());
  for (const int column : which) described.push_back(DescribeColumn(columns.names, column));
  return ListBriefly(described);
}

absl::Status CheckRoles(const std::string& file, const TypedColumns& columns,
                        const ColumnChoice& choice) {
  for (const int column : choice.coordinates) {
    if (columns.roles[column] != ColumnRole::kOther) continue;
    return BadInput(file, DescribeColumn(columns.names, column),
                    " holds neither numbers nor lists of numbers; leave it out of --columns");
  }
  const ColumnRole weight = choice.weight ? columns.roles[*choice.weight] : ColumnRole::kNumber;
  if (weight == ColumnRole::kNumber || weight == ColumnRole::kFlag) return absl::OkStatus();
  return BadInput(file, "the weight column must hold one number in each row");
}

// The columns among `numbers` that have the `expected` names, in that order; none if one lacks.
std::vector<int> FindExpected(const TypedColumns& columns, const std::vector<int>& numbers,
                              const std::vector<std::string>& expected) {
  std::vector<int> rest = numbers;
  std::vector<int> found;
  std::ranges::reverse(rest);  // The next one is usually the first that is left.
  for (const std::string& name : expected) {
    const auto at = std::find_if(rest.rbegin(), rest.rend(),
                                 [&](int column) { return columns.names[column] == name; });
    if (at == rest.rend()) return {};
    found.push_back(*at);
    rest.erase(std::next(at).base());
  }
  return found;
}

}  // namespace

absl::StatusOr<ColumnChoice> ChooseTypedColumns(
    const std::string& file, const TypedColumns& columns,
    absl::FunctionRef<absl::StatusOr<bool>(int)> holds_distinct_integers,
    const ReadOptions& options, std::vector<std::string>& notes) {
  std::vector<int> numbers;
  std::vector<int> vectors;
  std::vector<int> indexes;
  std::vector<int> others;
  for (int column = 0; column < columns.names.size(); ++column) {
    if (columns.roles[column] == ColumnRole::kNumber) {
      (IsSavedIndex(columns.names[column]) ? indexes : numbers).push_back(column);
    } else {
      (columns.roles[column] == ColumnRole::kVector ? vectors : others).push_back(column);
    }
  }
  const std::vector<int> expected = FindExpected(columns, numbers, options.expected_columns);
  const std::vector<int>& usual = vectors.empty() ? numbers : expected.empty() ? vectors : expected;
  if (usual.empty() && !others.empty() && options.columns.empty()) {
    return BadInput(file, "has neither numbers nor lists of numbers in ",
                    DescribeColumns(columns, others),
                    "; numbers in quotes, dates and lists of lists do not count");
  }
  ASSIGN_OR_RETURN(ColumnChoice choice, ChooseColumns(file, columns.names, usual, options));
  RETURN_IF_ERROR(CheckRoles(file, columns, choice));
  if (!options.columns.empty()) return choice;

  if (usual == vectors) {
    if (vectors.size() > 1) {
      return BadInput(file, "has several columns of vectors: ", DescribeColumns(columns, vectors),
                      "; choose with --columns");
    }
    if (!columns.names[vectors[0]].empty()) {
      notes.push_back(absl::StrCat(file, ": the points are the vectors in ",
                                   DescribeColumns(columns, vectors), "."));
    }
    return choice;
  }
  others.insert(others.end(), vectors.begin(), vectors.end());
  for (const auto& [reason, which] :
       {std::pair{"not numbers", &others}, {"row numbers", &indexes}}) {
    if (which->empty()) continue;
    notes.push_back(
        absl::StrCat(file, ": left out as ", reason, ": ", DescribeColumns(columns, *which), "."));
  }
  RETURN_IF_ERROR(
      LeaveOutIds(file, columns.names, holds_distinct_integers, options, choice, notes));
  // The order of such columns means nothing, so it follows a model or an earlier file.
  if (std::ranges::is_permutation(expected, choice.coordinates)) choice.coordinates = expected;
  return choice;
}

std::vector<std::string> CoordinateNames(const TypedColumns& columns, const ColumnChoice& choice) {
  std::vector<std::string> names;
  for (const int column : choice.coordinates) {
    if (columns.roles[column] == ColumnRole::kVector) return {};
    names.push_back(columns.names[column]);
  }
  return names;
}

absl::StatusOr<int> TotalWidth(const std::string& file, const std::vector<int64_t>& widths) {
  const int64_t total = std::accumulate(widths.begin(), widths.end(), int64_t{0});
  if (total <= kMaxDimensions) return total;
  return BadInput(file, "its points have ", total, " dimensions, and the limit is ",
                  kMaxDimensions);
}

absl::Status MissingValue(const std::string& place, const std::string& column) {
  return BadInput(place, column, " has a missing value; leave out such rows with --skip-missing, ",
                  "or choose columns with --columns");
}

absl::Status RaggedList(const std::string& place, const std::string& column, int64_t length,
                        int64_t usual_length) {
  return BadInput(place, column, " is ragged: its list has ", length,
                  length == 1 ? " value" : " values", " here, and ", usual_length,
                  " in other rows; all vectors must have the same length");
}

absl::Status NegativeWeight(const std::string& place, const std::string& column) {
  return BadInput(place, column, " holds a negative weight; weights must be 0 or more");
}

}  // namespace shardmeans
