#include "formats/parquet/parquet_file.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "common/status.h"
#include "formats/layout.h"
#include "formats/parquet/plan.h"
#include "formats/parquet/values.h"

namespace shardmeans {
namespace parquet {
namespace {

// Copies `rows` pieces of `bytes` each, which lie side by side, to places `stride` apart.
template <int kBytes = 0>
void Scatter(const char* from, int64_t rows, int64_t bytes, int64_t stride, char* to) {
  if (kBytes == 0 && bytes == 4) return Scatter<4>(from, rows, bytes, stride, to);
  if (kBytes == 0 && bytes == 8) return Scatter<8>(from, rows, bytes, stride, to);
  for (int64_t row = 0; row < rows; ++row) {
    std::memcpy(to + row * stride, from + row * bytes, kBytes > 0 ? kBytes : bytes);
  }
}

class GroupsReader : public PointReader {
 public:
  GroupsReader(std::shared_ptr<const Plan> plan, int first, int count)
      : plan_(std::move(plan)),
        groups_(std::span(plan_->groups).subspan(first, count)),
        notes_(plan_->notes) {}

  ValueType type() const override { return plan_->type; }
  int dimensions() const override { return plan_->dimensions; }
  std::vector<std::string> column_names() const override {
    return CoordinateNames(plan_->columns, plan_->choice);
  }
  std::vector<std::string> notes() const override { return notes_; }

  absl::StatusOr<RowChunk> Next() override {
    while (next_row_ == group_end_) {
      if (groups_.empty()) return RowChunk{};
      StartGroup();
    }
    const std::vector<int>& coordinates = plan_->choice.coordinates;
    const int64_t bytes = row_bytes() + (plan_->choice.weight ? sizeof(double) : 0);
    RowChunk chunk{.rows = std::min(group_end_ - next_row_, kChunkBytes / bytes)};
    // The values of a lone column are the points as they stand.
    const bool alone = readers_.size() == 1;
    if (!alone) points_.resize(chunk.rows * row_bytes());
    for (int64_t i = 0, offset = 0; i < coordinates.size(); ++i) {
      ASSIGN_OR_RETURN(chunk.values, ReadColumn(*readers_[i], coordinates[i], chunk.rows,
                                                plan_->widths[i], type()));
      if (alone) break;
      const int64_t piece = plan_->widths[i] * SizeOf(type());
      Scatter(chunk.values.data(), chunk.rows, piece, row_bytes(), &points_[offset]);
      offset += piece;
    }
    if (!alone) chunk.values = points_;
    if (const std::optional<int> column = plan_->choice.weight) {
      RETURN_IF_ERROR(ReadWeights(*column, chunk.rows));
      chunk.weights = weights_;
    }
    next_row_ += chunk.rows;
    return chunk;
  }

  std::vector<Field> fields() const override {
    std::vector<Field> fields;
    for (const Leaf& leaf : plan_->leaves) {
      if (const auto type = FieldTypeOf(leaf)) fields.push_back({leaf.name, *type});
    }
    return fields;
  }

  absl::Status ReadFields(std::span<const int> chosen, FieldVisitor visit) override {
    std::vector<int> columns;  // Of each field.
    for (int column = 0; column < plan_->leaves.size(); ++column) {
      if (FieldTypeOf(plan_->leaves[column])) columns.push_back(column);
    }
    std::vector<ColumnRows> rows(chosen.size());
    std::vector<std::string> scratch(chosen.size());
    std::vector<FieldValue> values(chosen.size());
    for (const Group& group : groups_) {
      if (group.rows == 0) continue;
      readers_.clear();
      for (const int field : chosen) {
        readers_.push_back(plan_->ReadColumn(group, columns[field], chosen.size()));
      }
      for (int64_t row = 0; row < group.rows; ++row) {
        for (size_t i = 0; i < chosen.size(); ++i) {
          RETURN_IF_ERROR(readers_[i]->Read(1, 1, rows[i]));
          values[i] = ToFieldValue(plan_->leaves[columns[chosen[i]]], rows[i], scratch[i]);
        }
        RETURN_IF_ERROR(visit({values}));
      }
    }
    return absl::OkStatus();
  }

 private:
  int64_t row_bytes() const { return int64_t{dimensions()} * SizeOf(type()); }
  // Of a row of the chunk that is being read.
  std::string Place(int64_t row) const { return RowPlace(plan_->file->name(), next_row_ + row); }
  std::string Describe(int column) const { return DescribeColumn(plan_->columns.names, column); }

  void StartGroup() {
    const Group& group = groups_.front();
    groups_ = groups_.subspan(1);
    next_row_ = group.first_row;
    group_end_ = group.first_row + group.rows;
    readers_.clear();
    if (group.rows == 0) return;
    std::vector<int> columns = plan_->choice.coordinates;
    if (const std::optional<int> weight = plan_->choice.weight) columns.push_back(*weight);
    for (const int column : columns) {
      readers_.push_back(plan_->ReadColumn(group, column, columns.size()));
    }
  }

  // Fails at the first row of `rows_` that is ragged, or that has a null and must not.
  absl::Status CheckRows(int column, int64_t width) const {
    const Leaf& leaf = plan_->leaves[column];
    const bool has_nulls = rows_.has_nulls();
    if (!has_nulls && !leaf.is_list()) return absl::OkStatus();
    for (int64_t row = 0; row < rows_.count; ++row) {
      const std::span<const uint8_t> slots = rows_.slots(row);
      const bool no_list = slots.size() == 1 && slots[0] < leaf.element_definition;
      if (!no_list && slots.size() != width) {
        return RaggedList(Place(row), Describe(column), slots.size(), width);
      }
      if (has_nulls && !plan_->skip_missing &&
          std::ranges::count(slots, leaf.max_definition) < slots.size()) {
        return MissingValue(Place(row), Describe(column));
      }
    }
    return absl::OkStatus();
  }

  // Gives each row of `rows_` its `width` of `numbers`, or NaNs if it has a null.
  std::string_view SpreadAmongNulls(const Leaf& leaf, std::string_view numbers, int64_t width,
                                    int size) {
    spread_.assign(rows_.count * width * size, kNanByte);
    for (int64_t row = 0; row < rows_.count; ++row) {
      const int64_t present = std::ranges::count(rows_.slots(row), leaf.max_definition);
      if (present == width) numbers.copy(&spread_[row * width * size], width * size);
      numbers.remove_prefix(present * size);
    }
    return spread_;
  }

  // `width` values of type `wanted` for each of the next `count` rows. Valid until the next call.
  absl::StatusOr<std::string_view> ReadColumn(ColumnReader& reader, int column, int64_t count,
                                              int64_t width, ValueType wanted) {
    const Leaf& leaf = plan_->leaves[column];
    // Only a list that is too long makes it stop early, and the check finds that one.
    RETURN_IF_ERROR(reader.Read(count, count * width, rows_));
    RETURN_IF_ERROR(CheckRows(column, width));
    std::string_view numbers = ToNumbers(leaf, rows_.values, numbers_);
    const int64_t present = rows_.values.size();
    if (!noted_inexact_ && FindInexact(leaf.number, numbers.data(), present)) {
      notes_.push_back(InexactNote(plan_->file->name() + ": " + Describe(column)));
      noted_inexact_ = true;
    }
    if (leaf.number != wanted) {
      converted_.resize(present * SizeOf(wanted));
      ConvertValues(leaf.number, numbers.data(), present, PrecisionOf(wanted), converted_.data());
      numbers = converted_;
    }
    return rows_.has_nulls() ? SpreadAmongNulls(leaf, numbers, width, SizeOf(wanted)) : numbers;
  }

  absl::Status ReadWeights(int column, int64_t rows) {
    ASSIGN_OR_RETURN(const std::string_view values,
                     ReadColumn(*readers_.back(), column, rows, 1, ValueType::kFloat64));
    weights_.resize(rows);
    std::memcpy(weights_.data(), values.data(), values.size());
    for (int64_t row = 0; row < rows; ++row) {
      if (weights_[row] < 0) return NegativeWeight(Place(row), Describe(column));
      if (!std::isnan(weights_[row])) continue;
      if (!plan_->skip_missing) return MissingValue(Place(row), Describe(column));
      weights_[row] = 0;
      std::memset(&points_[row * row_bytes()], kNanByte, row_bytes());
    }
    return absl::OkStatus();
  }

  std::shared_ptr<const Plan> plan_;
  std::span<const Group> groups_;  // Those not yet started.
  std::vector<std::string> notes_;
  bool noted_inexact_ = false;
  int64_t next_row_ = 0;
  int64_t group_end_ = 0;
  std::vector<std::unique_ptr<ColumnReader>> readers_;  // Of the coordinates, then of the weights.
  // One column's values on their way: each step that has something to do writes to its own buffer.
  ColumnRows rows_;
  std::string numbers_;
  std::string converted_;
  std::string spread_;
  std::string points_;
  std::vector<double> weights_;
};

}  // namespace
}  // namespace parquet

absl::StatusOr<ParquetFile> ParquetFile::Open(std::shared_ptr<const InputFile> file,
                                              const ReadOptions& options) {
  ASSIGN_OR_RETURN(parquet::Plan plan, parquet::MakePlan(std::move(file), options));
  return ParquetFile(std::make_shared<const parquet::Plan>(std::move(plan)));
}

std::vector<int64_t> ParquetFile::group_rows() const {
  std::vector<int64_t> rows;
  rows.reserve(plan_->groups.size());
  for (const parquet::Group& group : plan_->groups) rows.push_back(group.rows);
  return rows;
}

std::unique_ptr<PointReader> ParquetFile::ReadGroups(int first, int count) const {
  return std::make_unique<parquet::GroupsReader>(plan_, first, count);
}

}  // namespace shardmeans
