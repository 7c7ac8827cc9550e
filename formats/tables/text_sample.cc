#include "formats/tables/text_sample.h"

#include <algorithm>

#include "common/status.h"
#include "formats/layout.h"

namespace shardmeans {

absl::StatusOr<TextSample> PeekSample(ByteStream& stream) {
  constexpr int kLeastLines = 16;
  for (int64_t bytes = kChunkBytes;; bytes *= 2) {
    ASSIGN_OR_RETURN(const std::string_view text, stream.Peek(bytes));
    const int64_t lines = std::max(std::count(text.begin(), text.end(), '\n'),
                                   std::count(text.begin(), text.end(), '\r'));
    const bool complete = text.size() < bytes;
    if (!complete && bytes >= kMaxRowGapBytes && lines == 0) return NoRowInSight(stream.name(), 1);
    if (complete || bytes >= kMaxRowGapBytes || lines >= kLeastLines) {
      return TextSample{stream.name(), text, complete};
    }
  }
}

absl::Status NoRowInSight(const std::string& name, int64_t line) {
  return BadInput(LinePlace(name, line), "no row of data ends within ", kMaxRowGapBytes >> 20,
                  " MiB; look for an open quote or missing line ends");
}

std::string LinePlace(const std::string& name, int64_t line) {
  return absl::StrCat(name, ":", line);
}

}  // namespace shardmeans
