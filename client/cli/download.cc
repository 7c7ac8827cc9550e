#include "client/cli/download.h"

#include "absl/strings/str_cat.h"
#include "client/cli/names.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

absl::StatusOr<OutputTable> DescribeArray(const v1::Result& result, const v1::Report& report) {
  ASSIGN_OR_RETURN(const ValueType type, FileType(result.value_type()));
  OutputTable table = {.type = type,
                       .dimensions = result.columns(),
                       .flat = result.kind() != v1::Result::CENTERS,
                       .column_names = {report.column_names().begin(), report.column_names().end()},
                       .row_name = Word(result.kind())};
  table.row_name.pop_back();  // The singular.
  if (table.flat && !table.column_names.empty()) table.column_names = {table.row_name};
  // The columns of a matrix are its sites, and a center is the number of one.
  if (report.metric() == v1::METRIC_PRECOMPUTED && !table.flat && !table.column_names.empty()) {
    table.column_names = {"column"};
  }
  return table;
}

absl::Status DownloadArray(const Downloads& from, const v1::Result& result, const std::string& path,
                           OutputFormat format) {
  ASSIGN_OR_RETURN(const OutputTable table, DescribeArray(result, from.job.report()));
  ASSIGN_OR_RETURN(const auto writer, RowWriter::Create(path, format, table));
  const int64_t expected = result.rows() * result.columns() * SizeOf(table.type);
  int64_t received = 0;
  const auto append = [&](const v1::ReadResultResponse& chunk) {
    from.progress.Show("saving the files", Word(result.kind()), received / (expected + 1.0));
    received += std::ssize(chunk.data());
    return writer->Append(chunk.data());
  };
  RETURN_IF_ERROR(from.client.ReadResult(from.job.name(), result.kind(), append));
  if (received != expected) {
    return absl::DataLossError(absl::StrCat("the server sent ", received, " bytes of the ",
                                            Word(result.kind()), " instead of ", expected));
  }
  return writer->Finish();
}

}  // namespace

const v1::Result* Downloads::Find(v1::Result::Kind kind) const {
  for (const v1::Result& result : job.results()) {
    if (result.kind() == kind) return &result;
  }
  return nullptr;
}

absl::Status Downloads::ToFolder(const v1::Result& result, OutputFormat format) const {
  ASSIGN_OR_RETURN(const std::string path, folder.Add(FileNameOf(result.kind(), format)));
  return DownloadArray(*this, result, path, format);
}

absl::StatusOr<std::unique_ptr<RowFile>> Downloads::ToScratch(v1::Result::Kind kind) const {
  const v1::Result* result = Find(kind);
  if (result == nullptr) return nullptr;
  ASSIGN_OR_RETURN(const std::string path, folder.AddScratch());
  RETURN_IF_ERROR(DownloadArray(*this, *result, path, OutputFormat::kNpy));
  return RowFile::Open(path);
}

}  // namespace shardmeans::cli
