#include "client/cli/made_table.h"

#include <algorithm>
#include <utility>

#include "common/status.h"
#include "formats/layout.h"

namespace shardmeans::cli {
namespace {

class MadeTableReader : public PointReader {
 public:
  explicit MadeTableReader(std::shared_ptr<const MadeTable> table) : table_(std::move(table)) {}

  ValueType type() const override { return ValueType::kFloat64; }
  int dimensions() const override { return table_->dimensions; }
  std::vector<std::string> column_names() const override { return table_->column_names; }
  std::vector<std::string> notes() const override { return table_->notes; }

  absl::StatusOr<RowChunk> Next() override {
    const int64_t row_bytes = dimensions() * int64_t{sizeof(double)};
    const int64_t rows = std::min(table_->rows - next_, kChunkBytes / row_bytes);
    values_.resize(rows * dimensions());
    RETURN_IF_ERROR(table_->file.ReadAt(next_ * row_bytes, rows * row_bytes,
                                        reinterpret_cast<char*>(values_.data())));
    next_ += rows;
    return RowChunk::Of(values_, dimensions(), {});
  }

  std::vector<Field> fields() const override {
    if (table_->row_names.empty()) return {};
    return {Field{table_->row_header}};
  }

  absl::Status ReadFields(std::span<const int> chosen, FieldVisitor visit) override {
    if (chosen.empty()) return PointReader::ReadFields(chosen, visit);
    for (const std::string& name : table_->row_names) {
      const FieldValue value = name;
      RETURN_IF_ERROR(visit({std::span(&value, 1)}));
    }
    return absl::OkStatus();
  }

 private:
  std::shared_ptr<const MadeTable> table_;
  int64_t next_ = 0;
  std::vector<double> values_;
};

}  // namespace

absl::StatusOr<MadeTable> MadeTable::Create(const std::string& name, int dimensions) {
  ASSIGN_OR_RETURN(InputFile file, CreateNamelessFile(name));
  ASSIGN_OR_RETURN(OutputFile writer,
                   OutputFile::Create(absl::StrCat("/proc/self/fd/", file.descriptor())));
  return MadeTable{std::move(file), std::move(writer), dimensions};
}

absl::StatusOr<MadeTable> MadeTable::OfColumn(const std::string& name,
                                              std::span<const double> values) {
  ASSIGN_OR_RETURN(MadeTable table, Create(name, 1));
  RETURN_IF_ERROR(table.Append(values));
  RETURN_IF_ERROR(table.Finish());
  return table;
}

absl::Status MadeTable::Append(std::span<const double> values) {
  rows += std::ssize(values) / dimensions;
  return writer.Write({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

std::unique_ptr<PointReader> ReadMadeTable(std::shared_ptr<const MadeTable> table) {
  return std::make_unique<MadeTableReader>(std::move(table));
}

}  // namespace shardmeans::cli
