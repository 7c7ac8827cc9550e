// Turns a long table of origin, destination and cost into the matrix that a job takes.
#ifndef SHARDMEANS_CLIENT_CLI_PAIR_TABLE_H_
#define SHARDMEANS_CLIENT_CLI_PAIR_TABLE_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/options.h"
#include "client/cli/source.h"

namespace shardmeans::cli {

// Positions among a table's fields.
struct PairColumns {
  int origin = 0;
  int destination = 0;
  int cost = 0;
};

// The columns of a long table, or nothing for a matrix. `table` is open with all of its numeric
// columns. It is long if its header names an origin and a destination, if it has two columns of
// text and one of costs, or if --columns lists three of which the first two hold text.
absl::StatusOr<std::optional<PairColumns>> FindPairColumns(const Source& table,
                                                           const Options& options);

// Whether the first rows of a table that is read as a matrix look like a list of pairs after all:
// its first two columns hold names or whole numbers, never the same two again, and either repeat
// them as such a list does, or are headed as names beside a single other column.
bool ResemblesPairs(const Source& table);

// Origins are the points and destinations the sites, each in the order in which they first appear.
// Where both are the same places, the sites take the order of the points.
struct PairMatrix {
  Source points;        // Its one field has the names of the origins.
  bool sparse = false;  // Whether its rows hold pairs, as Problem.sparse_sites describes.
  std::vector<std::string> sites;
  std::optional<Source> weights;  // From --weight-column, and
  std::optional<Source> demands;  // --demand-column.
};

// Holds the names in memory, and sorts the pairs in the temporary folder.
absl::StatusOr<PairMatrix> ReadPairs(const Source& table, const PairColumns& columns,
                                     const Options& options);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_PAIR_TABLE_H_
