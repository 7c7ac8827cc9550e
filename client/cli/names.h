// The words by which the command line calls what the API calls otherwise.
#ifndef SHARDMEANS_CLIENT_CLI_NAMES_H_
#define SHARDMEANS_CLIENT_CLI_NAMES_H_

#include <google/protobuf/descriptor.h>
#include <google/protobuf/generated_enum_reflection.h>

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "common/value_type.h"
#include "shardmeans/v1/dataset.pb.h"

namespace shardmeans::cli {

inline constexpr char kJobPrefix[] = "jobs/";
inline constexpr char kDatasetPrefix[] = "datasets/";

// "jobs/abc" for "abc" or "jobs/abc".
std::string ResourceName(const char* prefix, const std::string& id);
// "abc" for "jobs/abc".
std::string IdOf(const std::string& name);

// Lower case, without the enum's prefix: "tuned" for METHOD_TUNED, "labels" for Result::LABELS.
std::string WordFor(const google::protobuf::EnumValueDescriptor& value);

template <typename Enum>
std::string Word(Enum value) {
  const auto* known = google::protobuf::GetEnumDescriptor<Enum>()->FindValueByNumber(value);
  return known == nullptr ? std::to_string(value) : WordFor(*known);
}

// The value, other than the unspecified one, for which `word` stands.
template <typename Enum>
std::optional<Enum> ParseWord(const std::string& word) {
  const google::protobuf::EnumDescriptor* type = google::protobuf::GetEnumDescriptor<Enum>();
  for (int i = 1; i < type->value_count(); ++i) {
    if (WordFor(*type->value(i)) == word) return static_cast<Enum>(type->value(i)->number());
  }
  return std::nullopt;
}

v1::ValueType ApiType(ValueType type);
absl::StatusOr<ValueType> FileType(v1::ValueType type);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_NAMES_H_
