#include "formats/json/json_text.h"

#include <string_view>

#include "common/status.h"
#include "formats/format.h"

namespace shardmeans {
namespace {

// A value that is still open after this much is JSON: no table has such a first cell.
constexpr int64_t kJsonSampleBytes = 64 << 10;
constexpr std::string_view kJsonBlanks = " \t\r\n";

bool OpensValue(char c) { return c == '{' || c == '['; }

// Follows brackets and strings only, since the parser reports every other fault with its place.
bool IsFollowedAsJson(std::string_view text) {
  // What numbers, true, false, null, NaN and Infinity are made of.
  constexpr std::string_view kBare = " \t\r\n,:+-.0123456789EINaefilnrstuy";
  int64_t depth = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '"') {
      for (++at; at < text.size() && text[at] != '"';) at += text[at] == '\\' ? 2 : 1;
    } else if (OpensValue(text[at])) {
      ++depth;
    } else if (text[at] == '}' || text[at] == ']') {
      if (--depth > 0) continue;
      const size_t next = text.find_first_not_of(kJsonBlanks, at + 1);
      if (next == std::string_view::npos) return true;
      const bool new_line = text.find_first_of("\r\n", at) < next;
      return OpensValue(text[next]) && (new_line || text[0] == '{');
    } else if (kBare.find(text[at]) == std::string_view::npos) {
      return false;
    }
  }
  return true;
}

}  // namespace

absl::StatusOr<bool> StartsAsJson(ByteStream& text) {
  ASSIGN_OR_RETURN(const std::string_view sample, text.Peek(kJsonSampleBytes));
  const size_t start = sample.find_first_not_of(kJsonBlanks);
  if (start == std::string_view::npos || !OpensValue(sample[start])) return false;
  const std::string extension = ExtensionOf(text.name());
  return extension.ends_with("json") || extension == "jsonl" ||
         IsFollowedAsJson(sample.substr(start));
}

}  // namespace shardmeans
