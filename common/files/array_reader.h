// Streams the rows of a binary array.
#ifndef SHARDMEANS_COMMON_FILES_ARRAY_READER_H_
#define SHARDMEANS_COMMON_FILES_ARRAY_READER_H_

#include <memory>

#include "absl/status/statusor.h"
#include "common/files/byte_stream.h"
#include "common/files/layout.h"
#include "common/files/point_reader.h"

namespace shardmeans {

// `stream` stands at the start of the file whose header gave `layout`.
absl::StatusOr<std::unique_ptr<PointReader>> ReadArray(ByteStream stream, Layout layout,
                                                       const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_FILES_ARRAY_READER_H_
