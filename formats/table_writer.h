// Writes a table whose columns have names and types, a row at a time and in bounded memory.
#ifndef SHARDMEANS_FORMATS_TABLE_WRITER_H_
#define SHARDMEANS_FORMATS_TABLE_WRITER_H_

#include <array>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/fields.h"
#include "formats/output_file.h"

namespace shardmeans {

enum class OutputFormat { kNpy, kCsv, kParquet };
inline constexpr std::array kOutputFormats = {OutputFormat::kNpy, OutputFormat::kCsv,
                                              OutputFormat::kParquet};

// The format's extension without the dot, which is also the word for it on the command line.
const char* ExtensionOf(OutputFormat format);

class TableWriter {
 public:
  // The format is CSV or Parquet.
  static absl::StatusOr<std::unique_ptr<TableWriter>> Create(OutputFile file, OutputFormat format,
                                                             std::vector<Field> fields);
  // The same for the file that OutputFile::Create makes of `path`.
  static absl::StatusOr<std::unique_ptr<TableWriter>> Create(const std::string& path,
                                                             OutputFormat format,
                                                             std::vector<Field> fields);
  virtual ~TableWriter() = default;

  // Adds a row: a value for each field, of the size that its type implies.
  virtual absl::Status Append(std::span<const FieldValue> row) = 0;

  // Completes and closes the file.
  virtual absl::Status Finish() = 0;
};

inline Field NumberField(std::string name, ValueType type) {
  return {std::move(name), {.kind = FieldType::kNumber, .number = type}};
}

// `number` as the value of a field of its type. It must outlive the result.
template <typename T>
std::string_view BytesOfValue(const T& number) {
  return {reinterpret_cast<const char*>(&number), sizeof(T)};
}

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLE_WRITER_H_
