#include "formats/tables/column_profile.h"

#include <algorithm>

namespace shardmeans {

void ColumnProfile::Add(const Cell& cell, const NumberStyle& style) {
  const std::optional<int64_t> integer = BareInteger(cell.text);
  if (cells == 0 && integer) first_integer = *integer;
  counts_up = counts_up && integer && *integer >= 0 && *integer - cells == first_integer;
  ++cells;
  integers += integer.has_value();
  empty += cell.text.empty();
  quoted += cell.quoted;
  if (integer || IsNumber(cell.text, style)) {
    ++numbers;
  } else if (!IsMissing(cell.text) && texts++ == 0) {
    example = cell.text;
  }
}

std::vector<ColumnProfile> ProfileColumns(const TextSample& sample, const Dialect& dialect,
                                          int width, int64_t first_line) {
  std::vector<ColumnProfile> columns(width);
  const auto is_number = [&](const Cell& cell) { return IsNumber(cell.text, dialect.numbers); };
  ForEachRow(sample, dialect, [&](const Record& record) {
    if (record.line < first_line) return true;
    if (std::none_of(record.cells.begin(), record.cells.end(), is_number)) return true;
    for (int column = 0; column < std::min<int>(width, record.cells.size()); ++column) {
      columns[column].Add(record.cells[column], dialect.numbers);
    }
    return true;
  });
  return columns;
}

}  // namespace shardmeans
