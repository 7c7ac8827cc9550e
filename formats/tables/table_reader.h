// Streams the rows of a text table as float64.
#ifndef SHARDMEANS_FORMATS_TABLES_TABLE_READER_H_
#define SHARDMEANS_FORMATS_TABLES_TABLE_READER_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/point_reader.h"

namespace shardmeans {

// What is known of text that was made from another format.
struct TableOrigin {
  char separator = 0;
  std::vector<std::string> notes;
};

// `text` comes from DecodeText.
// The first megabyte decides how the table is read. A later row that does not agree is an error.
absl::StatusOr<std::unique_ptr<PointReader>> ReadTable(ByteStream text, const ReadOptions& options,
                                                       const TableOrigin& origin = {});

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_TABLE_READER_H_
