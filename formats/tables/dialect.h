// Finds how a table is written from a sample of its first lines.
#ifndef SHARDMEANS_FORMATS_TABLES_DIALECT_H_
#define SHARDMEANS_FORMATS_TABLES_DIALECT_H_

#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "formats/tables/numbers.h"
#include "formats/tables/records.h"
#include "formats/tables/text_sample.h"

namespace shardmeans {

struct Dialect {
  char separator = ',';
  NumberStyle numbers;
  int width = 0;         // The most common number of cells in a row with a number; 0 if none.
  bool comments = true;  // False if every row starts like a comment, as "#ff0000" does.
  std::string note;      // On decimal commas.

  bool IsComment(const Record& record) const {
    return comments && record.comment_mark > 0 &&
           (record.cells[0].text.size() == 1 || !IsMissing(record.cells[0].text));
  }
};

// Takes the separator under which the most digits lie in cells that are numbers, and the decimal
// mark that most cells prove. Fails if "1,234" could be either a fraction or a thousand. With
// `amounts`, money and percentages count as numbers.
absl::StatusOr<Dialect> FindDialect(const TextSample& sample, bool amounts);

// Visits the records that are neither empty nor comments, until `visit` returns false.
void ForEachRow(const TextSample& sample, const Dialect& dialect,
                absl::FunctionRef<bool(const Record&)> visit);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_DIALECT_H_
