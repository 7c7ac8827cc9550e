// Tells JSON from a table. With its commas and numbers, JSON would otherwise pass for one.
#ifndef SHARDMEANS_FORMATS_JSON_JSON_TEXT_H_
#define SHARDMEANS_FORMATS_JSON_JSON_TEXT_H_

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"

namespace shardmeans {

// Whether `text` starts with a JSON object or array that is followed by another, or by nothing. A
// table whose first cell or title is in brackets does not. Consumes nothing.
absl::StatusOr<bool> StartsAsJson(ByteStream& text);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_JSON_JSON_TEXT_H_
