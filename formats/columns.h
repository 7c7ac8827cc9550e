// Turns the user's choice of columns into positions.
#ifndef SHARDMEANS_FORMATS_COLUMNS_H_
#define SHARDMEANS_FORMATS_COLUMNS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/point_reader.h"

namespace shardmeans {

struct ColumnChoice {
  std::vector<int> coordinates;  // Positions from 0, in the order asked for; at least one.
  std::optional<int> weight;     // Never among the coordinates.
};

// `names` has an entry for every column, which is empty if it has no name. `numeric` lists those
// to take if the options name none. A name goes before a number that is spelled the same.
absl::StatusOr<ColumnChoice> ChooseColumns(const std::string& file,
                                           const std::vector<std::string>& names,
                                           const std::vector<int>& numeric,
                                           const ReadOptions& options);

// `column "price"`, or `column 3` if it has no name.
std::string DescribeColumn(const std::vector<std::string>& names, int column);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_COLUMNS_H_
