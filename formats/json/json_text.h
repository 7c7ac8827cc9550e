// Tells JSON from a table. With its commas and numbers, JSON would otherwise pass for one.
#ifndef SHARDMEANS_FORMATS_JSON_JSON_TEXT_H_
#define SHARDMEANS_FORMATS_JSON_JSON_TEXT_H_

#include <string_view>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"

namespace shardmeans {

// Whether `text` starts with a JSON object or array that is followed by another or by nothing, or
// has objects on two lines in a row. A table whose first cell or title is in brackets is not JSON.
// Consumes nothing.
absl::StatusOr<bool> IsJson(ByteStream& text);

// Whether the line is blank, a comment, or a fence of Markdown.
bool HoldsNoJson(std::string_view line);

// Removes the first line from `text`, which is not empty, and returns it with its line end.
std::string_view TakeJsonLine(std::string_view& text);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_JSON_JSON_TEXT_H_
