#include "formats/parquet/metadata.h"

#include <thrift/protocol/TCompactProtocol.h>
#include <thrift/transport/TBufferTransports.h>

#include <algorithm>
#include <memory>

#include "common/status.h"
#include "common/value_type.h"

namespace shardmeans::parquet {
namespace {

constexpr int64_t kMaxFooterBytes = 64 << 20;
// The most columns or row groups. Thrift makes room for a list before it reads the items.
constexpr int32_t kMaxListItems = 1 << 19;
// The file ends with the footer's length and the signature. So much is read in the hope that it
// holds the footer too, which spares a remote file a second request.
constexpr int64_t kTailBytes = 16 << 10;

template <typename Message>
std::optional<int64_t> ParseThrift(std::string_view bytes, Message& message) {
  using apache::thrift::transport::TMemoryBuffer;
  if (bytes.empty()) return std::nullopt;
  const auto size = static_cast<int32_t>(bytes.size());
  try {
    // The buffer only observes the bytes.
    const auto buffer = std::make_shared<TMemoryBuffer>(
        reinterpret_cast<uint8_t*>(const_cast<char*>(bytes.data())), size);
    apache::thrift::protocol::TCompactProtocolT<TMemoryBuffer> protocol(
        buffer, /*string_limit=*/size, /*container_limit=*/std::min(size, kMaxListItems));
    message.read(&protocol);
    return size - buffer->available_read();
  } catch (const apache::thrift::TException&) {
    return std::nullopt;
  }
}

}  // namespace

absl::StatusOr<FileMetaData> ReadFooter(const InputFile& file) {
  constexpr int64_t kSignatureBytes = 4;
  constexpr int64_t kEndBytes = sizeof(uint32_t) + kSignatureBytes;
  const int64_t size = file.size().value_or(0);
  std::string tail(std::min(size, kTailBytes), '\0');
  RETURN_IF_ERROR(file.ReadAt(size - tail.size(), tail.size(), tail.data()));
  if (size < kSignatureBytes + kEndBytes || !tail.ends_with("PAR1")) {
    return BadInput(file.name(), "the Parquet file is cut off, or still being written: it has no ",
                    "footer; copy or write it again");
  }
  const int64_t length = LoadValue<uint32_t>(&tail[tail.size() - kEndBytes]);
  if (length > size - kSignatureBytes - kEndBytes) {
    return Damaged(file.name(), absl::StrCat("it claims a footer of ", length, " bytes"));
  }
  if (length > kMaxFooterBytes) {
    return BadInput(file.name(), "its footer passes the limit of ", kMaxFooterBytes >> 20,
                    " MiB; write it with larger row groups, or as several files");
  }
  if (const int64_t lacking = length + kEndBytes - std::ssize(tail); lacking > 0) {
    tail.insert(0, lacking, '\0');
    RETURN_IF_ERROR(file.ReadAt(size - tail.size(), lacking, tail.data()));
  }
  FileMetaData footer;
  if (!ParseThrift({&tail[tail.size() - kEndBytes - length], static_cast<size_t>(length)},
                   footer)) {
    return Damaged(file.name(), "its footer cannot be parsed");
  }
  return footer;
}

std::optional<int64_t> ParsePageHeader(std::string_view bytes, PageHeader& header) {
  header = {};
  return ParseThrift(bytes, header);
}

absl::Status Damaged(const std::string& place, const std::string& what) {
  return BadInput(place, "the Parquet file is damaged: ", what, "; copy or write it again");
}

}  // namespace shardmeans::parquet
