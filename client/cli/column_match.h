// Lines up the columns of the points with those of the centers that --model or --init gives.
#ifndef SHARDMEANS_CLIENT_CLI_COLUMN_MATCH_H_
#define SHARDMEANS_CLIENT_CLI_COLUMN_MATCH_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/source.h"

namespace shardmeans::cli {

// An open table, with the names of the columns that it passes on, or none. A result's report and a
// server know names that the table itself does not give.
struct NamedSource {
  Source source;
  std::vector<std::string> names;
};

// `wanted`, with each name spelled as the only one of `names` that differs at most in case.
std::vector<std::string> SpelledAs(const std::vector<std::string>& names,
                                   std::vector<std::string> wanted);

// Has `table` pass on the columns `wanted`, if it can. Case counts only among names that differ in
// nothing else.
bool SelectColumns(NamedSource& table, std::vector<std::string> wanted);

// Opens either table again with other columns, where that makes the two agree:
// - If both have names, the centers take the order of the points. Unless the user chose the points'
//   columns, those that the centers name are taken, ids too, and no others.
// - Otherwise the points keep their ids if that gives them the centers' width.
// - With `may_narrow`, centers that have the input's columns lose those that the points have lost
//   to --columns and --weight-column.
// Tables that still differ are left as they are.
void MatchColumns(NamedSource& points, NamedSource& centers, bool may_narrow);

// Whether a name of `a` is in `b` too, but in another place, whatever its case.
bool HasMisplacedName(const std::vector<std::string>& a, const std::vector<std::string>& b);

// Whether `a` and `b` are the same distinct names in another order.
bool IsReordering(std::vector<std::string> a, std::vector<std::string> b);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_COLUMN_MATCH_H_
