#include "formats/parquet/writer.h"

#include <set>
#include <string>

#include "common/status.h"
#include "formats/input_file.h"
#include "formats/parquet/column_writer.h"
#include "formats/text.h"

namespace shardmeans::parquet {
namespace {

constexpr std::string_view kWrittenSignature = "PAR1";
// A row group ends at this size. Larger ones take more memory, and smaller ones a longer footer.
constexpr int64_t kWrittenGroupBytes = 32 << 20;

void MakeNamesDistinct(std::vector<Field>& fields) {
  std::set<std::string> given;
  for (Field& field : fields) given.insert(field.name = AsUtf8(field.name));
  std::set<std::string> used = {""};
  for (size_t i = 0; i < fields.size(); ++i) {
    std::string& name = fields[i].name;
    if (used.insert(name).second) continue;
    const std::string stem = name.empty() ? absl::StrCat("column_", i + 1) : name;
    name = stem;
    for (int copy = 2; !given.insert(name).second; ++copy) name = absl::StrCat(stem, "_", copy);
  }
}

class FileWriter : public TableWriter {
 public:
  FileWriter(OutputFile file, const std::vector<Field>& fields)
      : file_(std::move(file)), columns_(fields.begin(), fields.end()) {}

  absl::Status Write(std::string_view bytes) {
    offset_ += std::ssize(bytes);
    return file_.Write(bytes);
  }

  absl::Status Append(std::span<const FieldValue> row) override {
    for (size_t i = 0; i < columns_.size(); ++i) {
      const size_t bytes = row[i].value_or("").size();
      if (bytes > ColumnWriter::kMostValueBytes) {
        return BadInput(file_.path(), "a value of ", bytes, " bytes is too long; leave out its ",
                        "column ", Quote(columns_[i].schema()[0].name));
      }
      columns_[i].Add(row[i]);
      group_bytes_ += sizeof(int32_t) + bytes;
    }
    ++group_rows_;
    return group_bytes_ < kWrittenGroupBytes ? absl::OkStatus() : EndGroup();
  }

  absl::Status Finish() override {
    if (group_rows_ > 0) RETURN_IF_ERROR(EndGroup());
    footer_.version = 1;
    footer_.__set_created_by("shardmeans");
    SchemaElement& root = footer_.schema.emplace_back();
    root.name = "schema";
    root.__set_num_children(static_cast<int32_t>(columns_.size()));
    for (const ColumnWriter& column : columns_) {
      footer_.schema.insert(footer_.schema.end(), column.schema().begin(), column.schema().end());
    }
    std::string end = Serialized(footer_);
    const auto length = static_cast<uint32_t>(end.size());
    RETURN_IF_ERROR(Write(end.append(BytesOfValue(length)).append(kWrittenSignature)));
    return file_.Close();
  }

 private:
  absl::Status EndGroup() {
    RowGroup& group = footer_.row_groups.emplace_back();
    group.num_rows = std::exchange(group_rows_, 0);
    footer_.num_rows += group.num_rows;
    group_bytes_ = 0;
    for (ColumnWriter& column : columns_) {
      std::string bytes;
      group.columns.push_back(column.TakeChunk(offset_, bytes));
      group.total_byte_size += group.columns.back().meta_data.total_uncompressed_size;
      RETURN_IF_ERROR(Write(bytes));
    }
    return absl::OkStatus();
  }

  OutputFile file_;
  std::vector<ColumnWriter> columns_;
  FileMetaData footer_;
  int64_t offset_ = 0;
  int64_t group_rows_ = 0;
  int64_t group_bytes_ = 0;
};

}  // namespace
}  // namespace shardmeans::parquet

namespace shardmeans {

absl::StatusOr<std::unique_ptr<TableWriter>> WriteParquet(OutputFile file,
                                                          std::vector<Field> fields) {
  parquet::MakeNamesDistinct(fields);
  auto writer = std::make_unique<parquet::FileWriter>(std::move(file), fields);
  RETURN_IF_ERROR(writer->Write(parquet::kWrittenSignature));
  return writer;
}

}  // namespace shardmeans
