// Streams the rows of a text table as float64.
#ifndef SHARDMEANS_FORMATS_TABLES_TABLE_READER_H_
#define SHARDMEANS_FORMATS_TABLES_TABLE_READER_H_

#include <memory>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/point_reader.h"

namespace shardmeans {

// `text` comes from DecodeText.
// The first megabyte decides how the table is read. A later row that does not agree is an error.
absl::StatusOr<std::unique_ptr<PointReader>> ReadTable(ByteStream text, const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_TABLE_READER_H_
