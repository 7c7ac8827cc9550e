// The rows of totals and averages with which a spreadsheet ends.
#ifndef SHARDMEANS_FORMATS_TABLES_TOTALS_H_
#define SHARDMEANS_FORMATS_TABLES_TOTALS_H_

#include <cstdint>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "formats/tables/dialect.h"
#include "formats/tables/records.h"

namespace shardmeans {

// Is shown a table's rows of data in order, and tells which of them would be totals if only such
// rows followed. A row is one if:
// - any cell is a word such as "Total", unless an earlier row has that word in that column;
// - a cell hints at it, as "Average" and "Total sales" do, and the row follows one of totals, or
//   most of its numbers are the sums or the means of the rows above.
class TotalsFinder {
 public:
  enum class Verdict { kPoint, kSaysTotal, kTotalsIfLast };

  // `point` is empty if the row's coordinates are not known.
  Verdict Judge(const Record& row, std::span<const double> point);

 private:
  bool SumsUp(std::span<const double> point) const;

  bool first_row_ = true;
  int totals_in_a_row_ = 0;
  std::set<std::pair<int, int>> seen_;  // Each column with each word that it has had.
  int64_t points_ = 0;
  std::vector<double> sums_;  // Of their coordinates.
};

// The sample without its rows of totals, whose cells say nothing about their columns.
TextSample WithoutTotals(TextSample sample, const Dialect& dialect, int64_t data_line);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_TOTALS_H_
