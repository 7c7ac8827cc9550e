// The choice of points among columns that declare what they hold, as in Parquet and JSON Lines.
#ifndef SHARDMEANS_FORMATS_TYPED_COLUMNS_H_
#define SHARDMEANS_FORMATS_TYPED_COLUMNS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "formats/columns.h"
#include "formats/point_reader.h"

namespace shardmeans {

enum class ColumnRole {
  kNumber,
  kFlag,    // True or false. It is 1 or 0 where the user names it.
  kVector,  // A list of numbers.
  kOther,
};

// One entry of each for every column.
struct TypedColumns {
  std::vector<std::string> names;
  std::vector<ColumnRole> roles;
};

// Takes the columns that the options name, or else the one column of vectors, or else the numbers
// that are neither ids nor row numbers. Adds notes on what it leaves out.
absl::StatusOr<ColumnChoice> ChooseTypedColumns(
    const std::string& file, const TypedColumns& columns,
    absl::FunctionRef<absl::StatusOr<bool>(int)> holds_distinct_integers,
    const ReadOptions& options, std::vector<std::string>& notes);

// The names of the coordinates, or none if any of them is a vector.
std::vector<std::string> CoordinateNames(const TypedColumns& columns, const ColumnChoice& choice);

// Adds up the number of dimensions that each coordinate column gives, within the limit.
absl::StatusOr<int> TotalWidth(const std::string& file, const std::vector<int64_t>& widths);

// The errors for one value. `column` comes from DescribeColumn.
absl::Status MissingValue(const std::string& place, const std::string& column);
absl::Status RaggedList(const std::string& place, const std::string& column, int64_t length,
                        int64_t usual_length);
absl::Status NegativeWeight(const std::string& place, const std::string& column);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TYPED_COLUMNS_H_
