#include "client/cli/download.h"

#include "absl/strings/str_cat.h"
#include "client/cli/names.h"
#include "common/status.h"

namespace shardmeans::cli {

absl::Status Download(const Client& client, const std::string& job, const v1::Result& result,
                      const DownloadTarget& target, Progress& progress) {
  ASSIGN_OR_RETURN(const ValueType type, FileType(result.value_type()));
  const OutputTable table = {.type = type,
                             .dimensions = result.columns(),
                             .flat = result.kind() != v1::Result::CENTERS,
                             .column_names = target.header};
  ASSIGN_OR_RETURN(const auto writer, RowWriter::Create(target.path, target.format, table));
  const int64_t expected = result.rows() * result.columns() * SizeOf(type);
  int64_t received = 0;
  RETURN_IF_ERROR(client.ReadResult(job, result.kind(), [&](const v1::ReadResultResponse& chunk) {
    progress.Show("save", Word(result.kind()), received / (expected + 1.0));
    received += std::ssize(chunk.data());
    return writer->Append(chunk.data());
  }));
  if (received != expected) {
    return absl::DataLossError(absl::StrCat("the server sent ", received, " bytes of the ",
                                            Word(result.kind()), " instead of ", expected));
  }
  return writer->Finish();
}

}  // namespace shardmeans::cli
