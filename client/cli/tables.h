// Gives the input's rows back with what a job found: --table and label_table.csv.
#ifndef SHARDMEANS_CLIENT_CLI_TABLES_H_
#define SHARDMEANS_CLIENT_CLI_TABLES_H_

#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/download.h"
#include "client/cli/options.h"
#include "client/cli/row_table.h"
#include "client/cli/source.h"

namespace shardmeans::cli {

// Whether the result of such a job needs the input's rows a second time.
bool GivesRowsBack(const Options& options, const v1::Problem& problem);

// Which of the points' two columns is the latitude, for a table in GeoJSON.
absl::StatusOr<int> LatitudeFor(const Source& points, const v1::Problem& problem);

// Writes the table of --table, and returns it for its `Commit`. This reads the input once more, if
// any of its columns come back. With `sites`, the centers' names, each row also gets its own.
absl::StatusOr<std::unique_ptr<RowTable>> WriteRowTable(const Downloads& downloads,
                                                        const Source& points,
                                                        std::span<const std::string> sites,
                                                        const OutputOptions& options);

// For a matrix of costs whose rows have names: adds label_table.csv, which has each name with its
// cluster and its site.
absl::Status WriteLabelTable(const Downloads& downloads, const Source& points,
                             std::span<const std::string> sites);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_TABLES_H_
