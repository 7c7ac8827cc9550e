// Tells what a file is, by its signature or else by its extension.
#ifndef SHARDMEANS_FORMATS_FORMAT_H_
#define SHARDMEANS_FORMATS_FORMAT_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/layout.h"

namespace shardmeans {

enum class FileKind { kArray, kTable, kHdf5, kGzip };

struct FileFormat {
  FileKind kind = FileKind::kTable;
  Layout layout;  // Of an array; checked against the file's size, if the stream has a file.
};

// Consumes nothing of `stream`. Refuses an empty file, and names a format that cannot be read.
absl::StatusOr<FileFormat> PeekFormat(ByteStream& stream);

// Whether the extension, before any ".gz" and in any case, is that of a format that can be read.
bool HasDataExtension(const std::string& name);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_FORMAT_H_
