#include "common/rpc/text.h"

#include <google/protobuf/stubs/common.h>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"

namespace shardmeans {

std::string ValidUtf8(std::string text) {
  std::string_view rest = text;
  while (true) {
    rest.remove_prefix(
        google::protobuf::internal::UTF8SpnStructurallyValid({rest.data(), rest.size()}));
    if (rest.empty()) return text;
    text[text.size() - rest.size()] = '?';
  }
}

std::string QuoteJson(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : ValidUtf8(std::string(text))) {
    if (absl::ascii_iscntrl(c)) {
      absl::StrAppendFormat(&quoted, "\\u%04x", c);
      continue;
    }
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + '"';
}

}  // namespace shardmeans
