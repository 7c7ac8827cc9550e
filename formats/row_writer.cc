#include "formats/row_writer.h"

#include <array>
#include <charconv>
#include <cstdio>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "common/status.h"
#include "formats/arrays/npy.h"
#include "formats/input_file.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// Spreadsheets run a cell that starts like a formula, even in quotes, but not after an apostrophe.
std::string CsvText(const std::string& text) {
  const std::string printable = Printable(text);
  const size_t start = printable.find_first_not_of(' ');
  const bool formula = start != std::string::npos && printable.find_first_of("=+-@") == start;
  return absl::StrCat(formula ? "\"'" : "\"", absl::StrReplaceAll(printable, {{"\"", "\"\""}}),
                      "\"");
}

void AppendDecimal(ValueType type, const char* value, std::string& out) {
  std::array<char, 32> digits;
  const auto append = [&](auto number) {
    out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
  };
  if (type == ValueType::kInt64) return append(LoadValue<int64_t>(value));
  if (type == ValueType::kUint64) return append(LoadValue<uint64_t>(value));
  double wide = 0;
  ConvertValues(type, value, 1, Precision::kFloat64, reinterpret_cast<char*>(&wide));
  if (NameOf(type).find("float") != std::string_view::npos) return append(wide);
  append(static_cast<int64_t>(wide));
}

class FileRowWriter : public RowWriter {
 public:
  FileRowWriter(std::string path, std::FILE* file, OutputFormat format, OutputTable table)
      : path_(std::move(path)),
        file_(file, std::fclose),
        format_(format),
        table_(std::move(table)) {}

  absl::Status WriteHeader() {
    if (format_ == OutputFormat::kNpy) {
      const std::array<int64_t, 2> axes = {values_ / table_.dimensions, table_.dimensions};
      const bool flat = table_.flat && table_.dimensions == 1;
      return Write(NpyHeader(table_.type, std::span(axes).first(flat ? 1 : 2)));
    }
    if (table_.column_names.empty()) return absl::OkStatus();
    const auto quote = [](std::string* out, const std::string& name) { *out += CsvText(name); };
    return Write(absl::StrJoin(table_.column_names, ",", quote) + "\n");
  }

  absl::Status Append(std::string_view values) override {
    constexpr size_t kTextBytes = 64 << 10;
    const size_t size = SizeOf(table_.type);
    if (!file_ || values.size() % size != 0)
      return Misuse("a part of a value, or one after the end");
    if (format_ == OutputFormat::kNpy) {
      values_ += values.size() / size;
      return Write(values);
    }
    std::string text;
    for (size_t at = 0; at < values.size(); at += size) {
      AppendDecimal(table_.type, &values[at], text);
      text.push_back(++values_ % table_.dimensions == 0 ? '\n' : ',');
      if (text.size() < kTextBytes) continue;
      RETURN_IF_ERROR(Write(text));
      text.clear();
    }
    return Write(text);
  }

  absl::Status Finish() override {
    if (!file_ || values_ % table_.dimensions != 0) return Misuse("an incomplete row, or two ends");
    if (format_ == OutputFormat::kNpy) {
      if (std::fseek(file_.get(), 0, SEEK_SET) != 0) return SystemError(path_, "cannot be written");
      RETURN_IF_ERROR(WriteHeader());
    }
    if (std::fclose(file_.release()) != 0) return SystemError(path_, "cannot be written");
    return absl::OkStatus();
  }

 private:
  absl::Status Write(std::string_view bytes) {
    if (bytes.empty() || std::fwrite(bytes.data(), bytes.size(), 1, file_.get()) == 1) {
      return absl::OkStatus();
    }
    return SystemError(path_, "cannot be written");
  }

  absl::Status Misuse(const char* what) const {
    return absl::InternalError(absl::StrCat(path_, ": the writer was given ", what));
  }

  std::string path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  OutputFormat format_;
  OutputTable table_;
  int64_t values_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RowWriter>> RowWriter::Create(const std::string& path,
                                                             OutputFormat format,
                                                             const OutputTable& table) {
  if (table.dimensions < 1 ||
      (!table.column_names.empty() && table.column_names.size() != table.dimensions)) {
    return absl::InternalError(path + ": a table needs columns, and a name for each or for none");
  }
  std::FILE* file = std::fopen(path.c_str(), "wbe");
  if (file == nullptr) return SystemError(path, "cannot be created");
  auto writer = std::make_unique<FileRowWriter>(path, file, format, table);
  RETURN_IF_ERROR(writer->WriteHeader());
  return writer;
}

}  // namespace shardmeans
