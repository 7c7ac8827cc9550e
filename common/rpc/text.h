// Text from outside, made safe to pass on.
#ifndef SHARDMEANS_COMMON_RPC_TEXT_H_
#define SHARDMEANS_COMMON_RPC_TEXT_H_

#include <string>
#include <string_view>

namespace shardmeans {

// Replaces each byte that is not part of a UTF-8 character by '?'. A message with such a byte in
// a string field cannot be parsed.
std::string ValidUtf8(std::string text);

// `text` as a JSON string, quotes included, on one line.
std::string QuoteJson(std::string_view text);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_RPC_TEXT_H_
