#include "formats/parts/part_file.h"

#include <utility>

#include "common/status.h"
#include "formats/format.h"
#include "formats/parquet/parquet_file.h"
#include "formats/parts/streamed_rows.h"
#include "formats/row_file.h"

namespace shardmeans {
namespace {

absl::StatusOr<PartFile> OpenArrayPart(std::shared_ptr<const InputFile> file) {
  ASSIGN_OR_RETURN(const std::shared_ptr<const RowFile> array, RowFile::Open(std::move(file)));
  if (array == nullptr) return PartFile();
  return PartFile{[array] { return array->Notes(); }, array, {array->shape().rows}};
}

absl::StatusOr<PartFile> OpenParquetParts(const std::shared_ptr<const InputFile>& file,
                                          const ReadOptions& options) {
  ASSIGN_OR_RETURN(const ParquetFile parquet, ParquetFile::Open(file, options));
  const std::unique_ptr<PointReader> facts = parquet.ReadGroups(0, 0);
  return PartFile{[notes = facts->notes()] { return notes; },
                  std::make_shared<StreamedRows>(
                      file->name(), parquet.group_rows(), facts->dimensions(), facts->type(),
                      [parquet](int group) { return parquet.ReadGroups(group, 1); }),
                  parquet.group_rows(), facts->column_names()};
}

}  // namespace

absl::StatusOr<PartFile> PartFile::Open(ByteStream stream, ReadOptions options) {
  if (stream.file() == nullptr) return PartFile();
  options.skip_missing = true;
  ASSIGN_OR_RETURN(const FileFormat format, PeekFormat(stream));
  if (format.kind == FileKind::kParquet) return OpenParquetParts(stream.file(), options);
  if (format.kind != FileKind::kArray || !options.columns.empty() || !options.weight_column.empty())
    return PartFile();
  return OpenArrayPart(stream.file());
}

}  // namespace shardmeans
