// Finds the latitude and the longitude among a table's columns, for --metric haversine.
#ifndef SHARDMEANS_CLIENT_CLI_GLOBE_COLUMNS_H_
#define SHARDMEANS_CLIENT_CLI_GLOBE_COLUMNS_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/column_match.h"

namespace shardmeans::cli {

// Has `table` pass on only the two columns that are so named, in its own order. It stays as it is
// if its columns were chosen, or if none has such a name. Several of a kind are an error, and
// so is a file without names among files that have the longitude first.
absl::Status KeepGlobeColumns(NamedSource& table);

// Sees to it that the server knows which column of `table` is the latitude. Its names tell, or
// else it is the first. That gets a note if `other`, the names of the table that it is used with,
// have the longitude first.
void NameGlobeColumns(NamedSource& table, const std::vector<std::string>& other,
                      std::vector<std::string>& notes);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_GLOBE_COLUMNS_H_
