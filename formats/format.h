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

enum class FileKind { kArray, kCompressed, kHdf5, kParquet, kText, kZip };

struct FileFormat {
  FileKind kind = FileKind::kText;
  Layout layout;  // Of an array; checked against the file's size, if the stream has a file.
};

// Consumes nothing of `stream`. Refuses an empty file, and names a format that cannot be read.
// `tensor` chooses the array of a safetensors file.
absl::StatusOr<FileFormat> PeekFormat(ByteStream& stream, const std::string& tensor = "");

// In lower case, without the dot, and before any ".gz", ".zst" or Big ANN's ".crop_nb_1000".
std::string ExtensionOf(const std::string& name);

// A folder stands for those of its files whose names have the lowest rank. The formats of release
// 0.1 have rank 0, so that a later format beside them never changes a folder's points.
inline constexpr int kUnknownDataRank = 2;
int DataRank(const std::string& name);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_FORMAT_H_
