#include "formats/row_writer.h"

#include <algorithm>
#include <array>

#include "common/status.h"
#include "formats/arrays/npy.h"
#include "formats/csv_writer.h"
#include "formats/output_file.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

absl::Status WriterMisuse(const std::string& path, const char* what) {
  return absl::InternalError(absl::StrCat(path, ": the writer was given ", what));
}

// Writes .npy and CSV, which take a value at a time.
class FileRowWriter : public RowWriter {
 public:
  FileRowWriter(OutputFile file, OutputFormat format, OutputTable table)
      : file_(std::move(file)), format_(format), table_(std::move(table)) {}

  absl::Status WriteHeader() {
    if (format_ == OutputFormat::kNpy) {
      const std::array<int64_t, 2> axes = {values_ / table_.dimensions, table_.dimensions};
      const bool flat = table_.flat && table_.dimensions == 1;
      return file_.Write(NpyHeader(table_.type, std::span(axes).first(flat ? 1 : 2)));
    }
    // Without quotes, names such as 2020 would make the header a row of numbers.
    std::string line;
    for (const std::string& name : table_.column_names) {
      AppendCell(Printable(name), Quoting::kAlways, line);
      line += &name == &table_.column_names.back() ? '\n' : ',';
    }
    return file_.Write(line);
  }

  absl::Status Append(std::string_view values) override {
    constexpr size_t kTextBytes = 64 << 10;
    const size_t size = SizeOf(table_.type);
    if (values.size() % size != 0) return WriterMisuse(file_.path(), "a part of a value");
    if (format_ == OutputFormat::kNpy) {
      values_ += values.size() / size;
      return file_.Write(values);
    }
    std::string text;
    for (size_t at = 0; at < values.size(); at += size) {
      AppendDecimal(table_.type, &values[at], text);
      text.push_back(++values_ % table_.dimensions == 0 ? '\n' : ',');
      if (text.size() < kTextBytes) continue;
      RETURN_IF_ERROR(file_.Write(text));
      text.clear();
    }
    return file_.Write(text);
  }

  absl::Status Finish() override {
    if (values_ % table_.dimensions != 0) return WriterMisuse(file_.path(), "an incomplete row");
    if (format_ == OutputFormat::kNpy) {
      RETURN_IF_ERROR(file_.Rewind());
      RETURN_IF_ERROR(WriteHeader());
    }
    return file_.Close();
  }

 private:
  OutputFile file_;
  OutputFormat format_;
  OutputTable table_;
  int64_t values_ = 0;
};

// Collects whole rows for a TableWriter, and divides each evenly among its fields.
class FieldRowWriter : public RowWriter {
 public:
  FieldRowWriter(std::string path, std::unique_ptr<TableWriter> writer, size_t fields,
                 size_t row_bytes)
      : path_(std::move(path)), writer_(std::move(writer)), row_(row_bytes, '\0') {
    const size_t size = row_bytes / fields;
    for (size_t i = 0; i < fields; ++i) values_.emplace_back(std::in_place, &row_[i * size], size);
  }

  absl::Status Append(std::string_view values) override {
    while (!values.empty()) {
      const size_t taken = values.copy(&row_[filled_], row_.size() - filled_);
      values.remove_prefix(taken);
      filled_ = (filled_ + taken) % row_.size();
      if (filled_ == 0) RETURN_IF_ERROR(writer_->Append(values_));
    }
    return absl::OkStatus();
  }

  absl::Status Finish() override {
    return filled_ == 0 ? writer_->Finish() : WriterMisuse(path_, "an incomplete row");
  }

 private:
  std::string path_;
  std::unique_ptr<TableWriter> writer_;
  std::string row_;
  size_t filled_ = 0;
  std::vector<FieldValue> values_;  // The parts of `row_`.
};

std::vector<Field> FieldsOfArray(const OutputTable& table) {
  std::vector<Field> fields;
  fields.reserve(table.column_names.size());
  for (const std::string& name : table.column_names)
    fields.push_back(NumberField(name, table.type));
  if (!fields.empty()) return fields;
  const bool flat = table.flat && table.dimensions == 1;
  return {{table.row_name, {flat ? FieldType::kNumber : FieldType::kList, table.type}}};
}

}  // namespace

absl::StatusOr<std::unique_ptr<RowWriter>> RowWriter::Create(const std::string& path,
                                                             OutputFormat format,
                                                             const OutputTable& table) {
  if (table.dimensions < 1 ||
      (!table.column_names.empty() && table.column_names.size() != table.dimensions)) {
    return WriterMisuse(path, "no columns, or names for only some");
  }
  if (format == OutputFormat::kParquet) {
    const std::vector<Field> fields = FieldsOfArray(table);
    ASSIGN_OR_RETURN(auto writer, TableWriter::Create(path, format, fields));
    return std::make_unique<FieldRowWriter>(path, std::move(writer), fields.size(),
                                            table.dimensions * SizeOf(table.type));
  }
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::Create(path));
  auto writer = std::make_unique<FileRowWriter>(std::move(file), format, table);
  RETURN_IF_ERROR(writer->WriteHeader());
  return writer;
}

}  // namespace shardmeans
