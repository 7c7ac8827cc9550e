// What the user's own tables say of each center: its name, and center_table.csv.
#ifndef SHARDMEANS_CLIENT_CLI_CENTER_TABLE_H_
#define SHARDMEANS_CLIENT_CLI_CENTER_TABLE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/download.h"
#include "client/cli/inputs.h"

namespace shardmeans::cli {

// Returns a name for each center, of which some may be empty, or no names. They come from the
// points, the candidates, the fixed centers, the model, or the header of a matrix.
//
// Where centers were chosen among such, it also adds center_table.csv: each center's cluster, its
// row, and the columns of that row. `inputs` is null if this run has not read them.
absl::StatusOr<std::vector<std::string>> DescribeCenters(const Downloads& downloads,
                                                         const JobInputs* inputs,
                                                         const std::string& keep_columns);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_CENTER_TABLE_H_
