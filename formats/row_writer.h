// Writes a table of numbers as a stream, in .npy, CSV or Parquet.
#ifndef SHARDMEANS_FORMATS_ROW_WRITER_H_
#define SHARDMEANS_FORMATS_ROW_WRITER_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/value_type.h"
#include "formats/table_writer.h"

namespace shardmeans {

struct OutputTable {
  ValueType type = ValueType::kFloat32;
  int dimensions = 1;
  // With one dimension: the .npy array has the shape (n,) instead of (n, 1).
  bool flat = false;
  // A name for each dimension, or none. In CSV they are quoted, and no spreadsheet will run them.
  std::vector<std::string> column_names;
  // Without those, Parquet has one column of this name, which holds lists unless it is `flat`.
  std::string row_name = "value";
};

// CSV holds the shortest decimals that read back, as float64, to exactly the values written.
class RowWriter {
 public:
  // Creates or truncates `path`. To replace a file safely, write under another name and rename.
  static absl::StatusOr<std::unique_ptr<RowWriter>> Create(const std::string& path,
                                                           OutputFormat format,
                                                           const OutputTable& table);
  virtual ~RowWriter() = default;

  // Adds little-endian values of the table's type. Any whole number of values will do.
  virtual absl::Status Append(std::string_view values) = 0;

  // Completes and closes the file. Fails if the last row is incomplete.
  virtual absl::Status Finish() = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ROW_WRITER_H_
