#include "formats/json/json_text.h"

#include <algorithm>

#include "common/status.h"
#include "formats/format.h"

namespace shardmeans {
namespace {

// A value that is still open after this much is JSON: no table has such a first cell.
constexpr int64_t kJsonSampleBytes = 64 << 10;
constexpr std::string_view kJsonBlanks = " \t\r\n";

bool OpensValue(char c) { return c == '{' || c == '['; }

// Without the blanks and comments at its start.
std::string_view FromFirstValue(std::string_view text) {
  for (std::string_view rest = text; !rest.empty() && HoldsNoJson(TakeJsonLine(rest));) text = rest;
  return text.substr(std::min(text.find_first_not_of(kJsonBlanks), text.size()));
}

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
      const std::string_view next = FromFirstValue(text.substr(at + 1));
      if (next.empty()) return true;
      const bool new_line = text.find_first_of("\r\n", at) < text.size() - next.size();
      return OpensValue(next[0]) && (new_line || text[0] == '{');
    } else if (kBare.find(text[at]) == std::string_view::npos) {
      return false;
    }
  }
  return true;
}

// As under a title. In a table, an object's quotes would be doubled.
bool HasLinesOfObjects(std::string_view text) {
  for (int in_a_row = 0; !text.empty();) {
    const std::string_view line = TakeJsonLine(text);
    const bool object =
        (line.starts_with("{\"") && !line.starts_with("{\"\"")) || line.starts_with("{'");
    in_a_row = object && line[line.find_last_not_of(kJsonBlanks)] == '}' ? in_a_row + 1 : 0;
    if (in_a_row == 2) return true;
  }
  return false;
}

}  // namespace

absl::StatusOr<bool> IsJson(ByteStream& text) {
  ASSIGN_OR_RETURN(const std::string_view start, text.Peek(kJsonSampleBytes));
  const std::string_view sample = FromFirstValue(start);
  if (HasLinesOfObjects(sample)) return true;
  if (sample.empty() || !OpensValue(sample[0])) return false;
  const std::string extension = ExtensionOf(text.name());
  return extension.ends_with("json") || extension == "jsonl" || IsFollowedAsJson(sample);
}

bool HoldsNoJson(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(" \t\r\n\x1a"), line.size()));
  return line.empty() || line[0] == '#' || line.starts_with("//") || line.starts_with("```");
}

std::string_view TakeJsonLine(std::string_view& text) {
  std::string_view line = text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
  const size_t carriage_return = line.find('\r');
  if (carriage_return < line.size() - 1 && line[carriage_return + 1] != '\n') {
    line = line.substr(0, carriage_return + 1);
  }
  text.remove_prefix(line.size());
  return line;
}

}  // namespace shardmeans
