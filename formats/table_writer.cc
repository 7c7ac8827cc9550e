#include "formats/table_writer.h"

#include "common/status.h"
#include "formats/csv_writer.h"
#include "formats/parquet/writer.h"

namespace shardmeans {

const char* ExtensionOf(OutputFormat format) {
  if (format == OutputFormat::kNpy) return "npy";
  return format == OutputFormat::kCsv ? "csv" : "parquet";
}

absl::StatusOr<std::unique_ptr<TableWriter>> TableWriter::Create(OutputFile file,
                                                                 OutputFormat format,
                                                                 std::vector<Field> fields) {
  if (format == OutputFormat::kNpy || fields.empty()) {
    return absl::InternalError(file.path() + ": a table needs columns, and is CSV or Parquet");
  }
  if (format == OutputFormat::kCsv) return WriteCsv(std::move(file), std::move(fields));
  return WriteParquet(std::move(file), std::move(fields));
}

absl::StatusOr<std::unique_ptr<TableWriter>> TableWriter::Create(const std::string& path,
                                                                 OutputFormat format,
                                                                 std::vector<Field> fields) {
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::Create(path));
  return Create(std::move(file), format, std::move(fields));
}

}  // namespace shardmeans
