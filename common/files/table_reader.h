// Streams the rows of a text table as float64.
#ifndef SHARDMEANS_COMMON_FILES_TABLE_READER_H_
#define SHARDMEANS_COMMON_FILES_TABLE_READER_H_

#include <memory>

#include "absl/status/statusor.h"
#include "common/files/byte_stream.h"
#include "common/files/point_reader.h"

namespace shardmeans {

// The first megabyte decides how the table is read. A later row that does not agree is an error.
absl::StatusOr<std::unique_ptr<PointReader>> ReadTable(ByteStream stream,
                                                       const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_FILES_TABLE_READER_H_
