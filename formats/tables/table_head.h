// Tells the lines above a table's data apart: titles, the header, and a row of units.
#ifndef SHARDMEANS_FORMATS_TABLES_TABLE_HEAD_H_
#define SHARDMEANS_FORMATS_TABLES_TABLE_HEAD_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/tables/dialect.h"

namespace shardmeans {

struct TableHead {
  // One for each column, and empty where it has none. The header decides how many there are.
  std::vector<std::string> names;
  bool has_header = false;
  int64_t data_line = 1;            // Every row from this line on is data.
  int64_t naming_comment_line = 0;  // Of a comment that serves as the header, if any.
  std::vector<std::string> notes;
};

// Whatever might be a point is data, so that a bad row is an error and is not taken for a title.
// Every line that is left out has a note, but for the header.
absl::StatusOr<TableHead> FindTableHead(const TextSample& sample, const Dialect& dialect);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_TABLE_HEAD_H_
