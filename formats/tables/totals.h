// The row of totals with which a spreadsheet ends.
#ifndef SHARDMEANS_FORMATS_TABLES_TOTALS_H_
#define SHARDMEANS_FORMATS_TABLES_TOTALS_H_

#include <set>
#include <utility>

#include "formats/tables/dialect.h"
#include "formats/tables/records.h"

namespace shardmeans {

// Is shown a table's rows of data in order. The last of them holds totals if it has a word such as
// "Total" in any cell, unless an earlier row has the same word in that column: then it is a name.
class TotalsFinder {
 public:
  enum class Verdict { kPoint, kSaysTotal, kTotalsIfLast };

  Verdict Judge(const Record& row);

 private:
  bool first_row_ = true;
  std::set<std::pair<int, int>> seen_;  // Each column with each word that it has had.
};

// The sample without its row of totals, whose cells say nothing about their columns.
TextSample WithoutTotals(TextSample sample, const Dialect& dialect, int64_t data_line);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_TOTALS_H_
