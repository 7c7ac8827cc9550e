// center_table.csv: for each center that is a point, the input's row with its names and ids.
#ifndef SHARDMEANS_CLIENT_CLI_CENTER_TABLE_H_
#define SHARDMEANS_CLIENT_CLI_CENTER_TABLE_H_

#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/row_sorter.h"
#include "formats/fields.h"

namespace shardmeans::cli {

inline constexpr char kRowColumn[] = "row";

// Picks the centers' rows out of the input as it passes, and writes them in the centers' order.
class CenterTable {
 public:
  // `center_rows` has the row of each center. `fields` are the input's columns that come back.
  CenterTable(std::span<const int64_t> center_rows, std::vector<Field> fields);

  // Takes the points in their order.
  absl::Status Offer(int64_t row, std::span<const FieldValue> values);

  // The columns are the cluster, the row, and the fields.
  absl::Status Write(const std::string& path);

 private:
  std::vector<Field> fields_;
  std::vector<std::pair<int64_t, int64_t>> wanted_;  // Each row with its center, the next one last.
  RowSorter found_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_CENTER_TABLE_H_
