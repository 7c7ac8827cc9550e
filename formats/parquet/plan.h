// What the footer of a Parquet file says, and which of its columns make the points.
#ifndef SHARDMEANS_FORMATS_PARQUET_PLAN_H_
#define SHARDMEANS_FORMATS_PARQUET_PLAN_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/columns.h"
#include "formats/parquet/column_reader.h"
#include "formats/parquet/schema.h"
#include "formats/typed_columns.h"

namespace shardmeans::parquet {

struct Group {
  int64_t first_row = 0;
  int64_t rows = 0;
  std::vector<Chunk> chunks;  // One for each leaf, unless there are no rows.
};

struct Plan {
  std::shared_ptr<const InputFile> file;
  std::vector<Leaf> leaves;
  TypedColumns columns;  // One for each leaf.
  std::vector<Group> groups;

  ColumnChoice choice;
  std::vector<int64_t> widths;  // The dimensions that each of the coordinates gives.
  int dimensions = 0;
  ValueType type = ValueType::kFloat64;
  bool skip_missing = false;
  std::vector<std::string> notes;

  // The plan must outlive the reader. `readers` is as for PageReader.
  std::unique_ptr<ColumnReader> ReadColumn(const Group& group, int column, int readers) const {
    return std::make_unique<ColumnReader>(*file, leaves[column], group.chunks[column], group.rows,
                                          readers);
  }
};

absl::StatusOr<Plan> MakePlan(std::shared_ptr<const InputFile> file, const ReadOptions& options);

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_PLAN_H_
