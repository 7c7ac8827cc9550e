// Parses one JSON object or array into a flat list of named values, with simdjson.
#ifndef SHARDMEANS_FORMATS_JSON_JSON_PARSER_H_
#define SHARDMEANS_FORMATS_JSON_JSON_PARSER_H_

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace shardmeans {

struct JsonValue {
  enum Kind {
    kNull,
    kBool,
    kNumber,  // Also NaN and Infinity, which Python writes.
    kString,
    kNumbers,  // An array of nothing but numbers and nulls. It may be empty.
    kOtherArray,
  };

  std::string name;  // The keys that lead to it, as "point.x". Empty for an array at the top.
  Kind kind = kNull;
  std::string_view text;            // As it is written, but a string without quotes and escapes.
  std::span<const double> numbers;  // One for a number or a bool. A null in an array is NaN.
};

class JsonParser {
 public:
  JsonParser();
  ~JsonParser();

  // The values are valid until the next call. An error says what is wrong, but not where.
  absl::StatusOr<std::span<const JsonValue>> Parse(std::string_view text);

 private:
  class Impl;  // simdjson's header is slow to compile.

  std::unique_ptr<Impl> impl_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_JSON_JSON_PARSER_H_
