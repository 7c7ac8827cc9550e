// Reads JSON Lines: one object, or one array of numbers, on each line.
#ifndef SHARDMEANS_FORMATS_JSON_JSON_LINES_H_
#define SHARDMEANS_FORMATS_JSON_JSON_LINES_H_

#include <memory>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/point_reader.h"

namespace shardmeans {

// `text` comes from DecodeText. The first megabyte decides which keys are columns, and what they
// hold. A later line that does not agree is an error.
absl::StatusOr<std::unique_ptr<PointReader>> ReadJsonLines(ByteStream text,
                                                           const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_JSON_JSON_LINES_H_
