// Decides from a table's first lines how all of it is read.
#ifndef SHARDMEANS_FORMATS_TABLES_TABLE_PLAN_H_
#define SHARDMEANS_FORMATS_TABLES_TABLE_PLAN_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/columns.h"
#include "formats/point_reader.h"
#include "formats/tables/dialect.h"
#include "formats/tables/table_head.h"

namespace shardmeans {

struct TablePlan {
  Dialect dialect;
  TableHead head;
  ColumnChoice choice;
  bool chosen_by_user = false;
  bool costs = false;
  bool all_numeric = true;  // Whether the sample has numbers in every chosen column.
  std::vector<int> text_columns;
  // Left out because the sample shows no value in them. A number further down is an error.
  std::vector<int> blank_columns;
  std::vector<std::string> notes;
};

absl::StatusOr<TablePlan> PlanTable(const TextSample& sample, const ReadOptions& options);

// The error for a record that could not be split.
absl::Status SplitError(const std::string& name, int64_t line, Split split);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_TABLE_PLAN_H_
