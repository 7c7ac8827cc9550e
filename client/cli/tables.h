// Gives the input's rows back with what a job found: --table and center_table.csv.
#ifndef SHARDMEANS_CLIENT_CLI_TABLES_H_
#define SHARDMEANS_CLIENT_CLI_TABLES_H_

#include <memory>

#include "absl/status/statusor.h"
#include "client/cli/download.h"
#include "client/cli/options.h"
#include "client/cli/row_table.h"
#include "client/cli/source.h"

namespace shardmeans::cli {

// Whether a command with these options will write either table.
bool GivesRowsBack(const Options& options);

// Adds center_table.csv to the result's folder if the centers are points, and writes the table of
// --table, which is returned for its `Commit`; else null. This reads the input once more, if any of
// its columns come back. `points` is null if this run has not read the input.
absl::StatusOr<std::unique_ptr<RowTable>> WriteTables(const Downloads& downloads,
                                                      const Source* points,
                                                      const OutputOptions& options);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_TABLES_H_
