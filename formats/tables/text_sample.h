// The first lines of a text, which decide how all of it is read.
#ifndef SHARDMEANS_FORMATS_TABLES_TEXT_SAMPLE_H_
#define SHARDMEANS_FORMATS_TABLES_TEXT_SAMPLE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"

namespace shardmeans {

// The most text from one row of data to the end of the next. It ends an endless line or comment.
inline constexpr int64_t kMaxRowGapBytes = 16 << 20;
// How much text is split into rows at a time, unless a row is longer.
inline constexpr int64_t kTextWindowBytes = 256 << 10;

struct TextSample {
  std::string name;
  std::string_view text;
  bool complete = false;  // Whether this is the whole file.
  char separator = 0;     // Of a table's cells, if it is known.
};

// A megabyte, or more if that holds few lines. Consumes nothing, and is valid until the next Peek.
absl::StatusOr<TextSample> PeekSample(ByteStream& stream);

// The error for more than kMaxRowGapBytes without a row.
absl::Status NoRowInSight(const std::string& name, int64_t line);

// "<name>:<line>".
std::string LinePlace(const std::string& name, int64_t line);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_TEXT_SAMPLE_H_
