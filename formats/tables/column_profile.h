// What the cells of each column of a table hold, as far as a sample shows.
#ifndef SHARDMEANS_FORMATS_TABLES_COLUMN_PROFILE_H_
#define SHARDMEANS_FORMATS_TABLES_COLUMN_PROFILE_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include "formats/tables/dialect.h"

namespace shardmeans {

struct ColumnProfile {
  int64_t cells = 0;
  int64_t numbers = 0;
  int64_t integers = 0;  // Numbers that are written as bare integers.
  int64_t texts = 0;
  int64_t empty = 0;
  int64_t quoted = 0;
  std::string_view example;  // The first text.
  int64_t first_integer = 0;
  bool counts_up = true;  // Its cells are consecutive integers.

  void Add(const Cell& cell, const NumberStyle& style);

  bool blank() const { return empty == cells; }
  // A tie counts as numeric: a bad cell is then an error, which is safer than a lost column.
  bool numeric() const { return !blank() && numbers >= texts; }
  bool all_quoted() const { return cells > 0 && quoted == cells; }
  // 0, 1, 2, ... or 1, 2, 3, ...
  bool counts_rows() const {
    return cells > 1 && counts_up && (first_integer == 0 || first_integer == 1);
  }
};

// Profiles the first `width` columns of the rows that start at `first_line` or later and hold at
// least one number.
std::vector<ColumnProfile> ProfileColumns(const TextSample& sample, const Dialect& dialect,
                                          int width, int64_t first_line);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_COLUMN_PROFILE_H_
