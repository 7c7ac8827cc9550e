// Reads points from Parquet, whole or by row groups.
#ifndef SHARDMEANS_FORMATS_PARQUET_PARQUET_FILE_H_
#define SHARDMEANS_FORMATS_PARQUET_PARQUET_FILE_H_

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/input_file.h"
#include "formats/point_reader.h"

namespace shardmeans {

namespace parquet {
struct Plan;
}  // namespace parquet

// A file with its columns chosen. Cheap to copy, and thread-safe.
class ParquetFile {
 public:
  // Reads the footer. Unless that or the options' expectations settle them, it also reads the first
  // page of a chosen list for its length, and the start of a column that is named as an id. For a
  // file without rows, HasNoRows is true of the error. `file` has a size.
  static absl::StatusOr<ParquetFile> Open(std::shared_ptr<const InputFile> file,
                                          const ReadOptions& options);

  // The number of rows in each row group, which may be 0.
  std::vector<int64_t> group_rows() const;

  // A reader of `count` row groups from `first`, which must exist. Making one reads nothing, so
  // ReadGroups(0, 0) tells the type, dimensions, names, fields and notes. The type is the columns'
  // own if they share one. A reader holds a page and a dictionary of each chosen column at a time,
  // and may outlive this object. Its messages count rows from the start of the file.
  std::unique_ptr<PointReader> ReadGroups(int first, int count) const;

 private:
  explicit ParquetFile(std::shared_ptr<const parquet::Plan> plan) : plan_(std::move(plan)) {}

  std::shared_ptr<const parquet::Plan> plan_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_PARQUET_PARQUET_FILE_H_
