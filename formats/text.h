// Users' text: its encodings, and how it appears in messages.
#ifndef SHARDMEANS_FORMATS_TEXT_H_
#define SHARDMEANS_FORMATS_TEXT_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"

namespace shardmeans {

// The text of `stream` without a byte order mark, and converted to UTF-8 if it is UTF-16 or UTF-32.
// Any other encoding passes unchanged, since they all write numbers as ASCII does. Refuses bytes
// that are not text.
absl::StatusOr<ByteStream> DecodeText(ByteStream stream);

// Valid UTF-8: a byte that is not part of a UTF-8 character is taken as Latin-1.
std::string AsUtf8(std::string_view text);

// The same without control characters, which become spaces.
std::string Printable(std::string_view text);

// Printable text of at most `characters`, with an ellipsis in place of the rest.
std::string Abbreviate(std::string_view text, int characters);

// Abbreviated and in quotes, for a message.
std::string Quote(std::string_view text);

// "a, b, c", or only the first dozen and "and 7 more".
std::string ListBriefly(const std::vector<std::string>& items);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TEXT_H_
