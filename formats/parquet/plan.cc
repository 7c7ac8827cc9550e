#include "formats/parquet/plan.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "common/status.h"
#include "formats/compression.h"
#include "formats/layout.h"
#include "formats/parquet/codecs.h"
#include "formats/parquet/metadata.h"
#include "formats/parquet/values.h"

namespace shardmeans::parquet {
namespace {

// How many rows show whether a column holds distinct integers.
constexpr int64_t kIdSampleRows = 1 << 16;
// Runs and dictionaries shrink sparse data far more than a codec does, but a few bytes that claim
// terabytes of points are no data.
constexpr int64_t kMaxPointsExpansion = 10000;
// From so many rows on, the footer's count of values is trusted to give the length of a list. In
// fewer, ragged lists could well add up to a multiple, and the error would name the wrong row.
constexpr int64_t kLeastRowsToDivide = 100;
constexpr int64_t kMaxFileRows = int64_t{1} << 44;

absl::StatusOr<Chunk> LocateChunk(const InputFile& file, const ColumnChunk& column,
                                  const Leaf& leaf, int64_t rows) {
  if (column.__isset.crypto_metadata) {
    return BadInput(file.name(), "has encrypted columns; write it without encryption");
  }
  if (!column.file_path.empty()) {
    return BadInput(file.name(), "only describes other Parquet files; name those, or their folder");
  }
  const ColumnMetaData& meta = column.meta_data;
  if (!IsKnownCodec(meta.codec)) {
    return BadInput(file.name(),
                    "is compressed with LZO or an unknown codec; write it with Snappy ",
                    "or Zstandard");
  }
  Chunk chunk{.start = meta.data_page_offset, .slots = meta.num_values, .codec = meta.codec};
  // Some writers give the offset 0 for a dictionary that is not there.
  if (meta.dictionary_page_offset > 0)
    chunk.start = std::min(chunk.start, meta.dictionary_page_offset);
  const int64_t size = file.size().value_or(0);
  if (meta.type != leaf.physical || chunk.start <= 0 || chunk.start > size || chunk.slots < rows ||
      meta.total_compressed_size < 0 || meta.total_compressed_size > size - chunk.start) {
    return Damaged(file.name(), "its footer describes a column that the file cannot hold");
  }
  chunk.end = chunk.start + meta.total_compressed_size;
  return chunk;
}

// Returns the number of rows.
absl::StatusOr<int64_t> ReadStructure(Plan& plan) {
  const std::string& name = plan.file->name();
  ASSIGN_OR_RETURN(const FileMetaData footer, ReadFooter(*plan.file));
  ASSIGN_OR_RETURN(plan.leaves, FindLeaves(name, footer.schema));
  for (const Leaf& leaf : plan.leaves) {
    plan.columns.names.push_back(leaf.name);
    plan.columns.roles.push_back(RoleOf(leaf));
  }
  int64_t rows = 0;
  for (const RowGroup& stored : footer.row_groups) {
    if (stored.num_rows < 0 || stored.num_rows > kMaxFileRows - rows ||
        (stored.num_rows > 0 && stored.columns.size() != plan.leaves.size())) {
      return Damaged(name, "a row group does not agree with the schema");
    }
    Group& group = plan.groups.emplace_back(Group{rows, stored.num_rows});
    rows += group.rows;
    for (size_t i = 0; i < plan.leaves.size() && group.rows > 0; ++i) {
      ASSIGN_OR_RETURN(group.chunks.emplace_back(),
                       LocateChunk(*plan.file, stored.columns[i], plan.leaves[i], group.rows));
    }
  }
  // Some writers leave the total at 0.
  if (footer.num_rows != rows && footer.num_rows != 0) {
    return Damaged(name, absl::StrCat("it claims ", footer.num_rows, " rows, and has ", rows));
  }
  if (rows == 0) return NoRows(name, "the Parquet file is empty: it has 0 rows");
  return rows;
}

absl::StatusOr<bool> StartsWithDistinctIntegers(const Plan& plan, int column) {
  const Leaf& leaf = plan.leaves[column];
  std::set<std::string> seen;  // As they are stored, since float64 cannot tell long ids apart.
  ColumnRows rows;
  std::string scratch;
  for (const Group& group : plan.groups) {
    const int64_t count = std::min(group.rows, kIdSampleRows - group.first_row);
    if (count <= 0) continue;
    RETURN_IF_ERROR(plan.ReadColumn(group, column, 1)->Read(count, count, rows));
    const std::string_view numbers = ToNumbers(leaf, rows.values, scratch);
    std::vector<double> values(rows.values.size());
    ConvertValues(leaf.number, numbers.data(), values.size(), Precision::kFloat64,
                  reinterpret_cast<char*>(values.data()));
    for (size_t i = 0; i < values.size(); ++i) {
      if (std::isnan(values[i])) continue;
      if (values[i] != std::floor(values[i]) || !seen.emplace(rows.values[i]).second) return false;
    }
  }
  return !seen.empty();
}

// The length of the column's first list that is not empty. `expected` is a guess, or 0.
absl::StatusOr<int64_t> FindListLength(const Plan& plan, int column, int64_t expected) {
  ColumnRows row;
  for (const Group& group : plan.groups) {
    if (group.rows == 0) continue;
    const int64_t slots = group.chunks[column].slots;
    if (slots == group.rows * expected) return expected;
    // Were this a coincidence, the rows would be ragged or null, which is an error all the same.
    if (slots % group.rows == 0 && group.rows >= kLeastRowsToDivide && !plan.skip_missing) {
      return std::min<int64_t>(slots / group.rows, std::numeric_limits<int32_t>::max());
    }
    const std::unique_ptr<ColumnReader> reader = plan.ReadColumn(group, column, 1);
    for (int64_t i = 0; i < group.rows; ++i) {
      RETURN_IF_ERROR(reader->Read(1, 1, row));
      if (row.definitions[0] >= plan.leaves[column].element_definition) {
        return row.definitions.size();
      }
    }
  }
  if (expected > 0) return expected;
  return BadInput(plan.file->name(), DescribeColumn(plan.columns.names, column),
                  " has nothing but nulls and empty lists");
}

// Sets the widths, the dimensions and the type.
absl::Status MeasurePoints(const ReadOptions& options, Plan& plan) {
  const std::vector<int>& coordinates = plan.choice.coordinates;
  const int64_t expected =
      coordinates.size() == 1 ? std::min(options.expected_dimensions, kMaxDimensions) : 0;
  plan.type = plan.leaves[coordinates[0]].number;
  for (const int column : coordinates) {
    plan.type = CommonType(plan.type, plan.leaves[column].number);
    plan.widths.push_back(1);
    if (!plan.leaves[column].is_list()) continue;
    ASSIGN_OR_RETURN(plan.widths.back(), FindListLength(plan, column, expected));
  }
  if (plan.skip_missing && !IsFloatingPoint(plan.type)) {
    plan.type = ValueTypeOf(PrecisionOf(plan.type));  // Only these have NaN.
  }
  ASSIGN_OR_RETURN(plan.dimensions, TotalWidth(plan.file->name(), plan.widths));
  return absl::OkStatus();
}

absl::Status CheckClaimedSize(const InputFile& file, int64_t rows, int64_t row_bytes,
                              int64_t max_bytes) {
  if (rows > max_bytes / row_bytes) {
    return TooLarge(absl::StrCat(file.name(), ": the footer claims ", rows, " rows"), max_bytes);
  }
  const int64_t bytes = rows * row_bytes;
  if (bytes <= kFreeExpansionBytes || bytes / kMaxPointsExpansion <= file.size().value_or(0)) {
    return absl::OkStatus();
  }
  return BadInput(file.name(), "claims ", rows, " rows, which is more than ", kMaxPointsExpansion,
                  " times its size; if it is real data, save it as .npy");
}

}  // namespace

absl::StatusOr<Plan> MakePlan(std::shared_ptr<const InputFile> file, const ReadOptions& options) {
  Plan plan{.file = std::move(file), .skip_missing = options.skip_missing};
  ASSIGN_OR_RETURN(const int64_t rows, ReadStructure(plan));
  // First at a byte a row, since the search for a list's length may visit every row.
  RETURN_IF_ERROR(CheckClaimedSize(*plan.file, rows, 1, options.max_bytes));
  ASSIGN_OR_RETURN(plan.choice,
                   ChooseTypedColumns(
                       plan.file->name(), plan.columns,
                       [&](int column) { return StartsWithDistinctIntegers(plan, column); },
                       options, plan.notes));
  RETURN_IF_ERROR(MeasurePoints(options, plan));
  RETURN_IF_ERROR(
      CheckClaimedSize(*plan.file, rows, plan.dimensions * SizeOf(plan.type), options.max_bytes));
  return plan;
}

}  // namespace shardmeans::parquet
