// One file of a list of parts.
#ifndef SHARDMEANS_FORMATS_PARTS_PART_FILE_H_
#define SHARDMEANS_FORMATS_PARTS_PART_FILE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/row_source.h"
#include "formats/point_reader.h"

namespace shardmeans {

struct PartFile {
  // Reads a header or a footer. Without `rows` unless the file is Parquet, or an array that RowFile
  // reads and of which all columns are wanted. A missing value is passed on as NaN.
  static absl::StatusOr<PartFile> Open(ByteStream stream, ReadOptions options);

  // Sentences for the user on how it is read. This may scan the file.
  std::function<absl::StatusOr<std::vector<std::string>>()> notes;
  std::shared_ptr<const RowSource> rows;
  std::vector<int64_t> part_rows;
  std::vector<std::string> column_names;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_PARTS_PART_FILE_H_
