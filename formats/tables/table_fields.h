// Gives a table's rows back as they were written.
#ifndef SHARDMEANS_FORMATS_TABLES_TABLE_FIELDS_H_
#define SHARDMEANS_FORMATS_TABLES_TABLE_FIELDS_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "formats/fields.h"
#include "formats/tables/records.h"

namespace shardmeans {

// Passes the `chosen` cells of each row to a visitor, in order. It holds back what may be the rows
// of totals until it is told whether they are.
class TableFields {
 public:
  TableFields(std::span<const int> chosen, char separator, FieldVisitor visit)
      : chosen_(chosen), separator_(separator), visit_(visit), values_(chosen.size()) {}

  absl::Status AddPoint(const Record& record);
  void Hold(const Record& record);
  absl::Status AddEmptyRow();
  absl::Status Release(bool as_points);

 private:
  struct HeldRow {
    std::vector<std::string> cells;
    int64_t empty_rows_after = 0;
  };

  void TakeCells(const Record& record, std::vector<std::string>& cells) const;
  absl::Status Visit(const std::vector<std::string>& cells, bool is_point);

  std::span<const int> chosen_;
  char separator_;
  FieldVisitor visit_;
  std::vector<HeldRow> held_;
  std::vector<std::string> cells_;
  std::vector<FieldValue> values_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_TABLE_FIELDS_H_
