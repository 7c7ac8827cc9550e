// The words by which the command line calls what the API calls otherwise.
#ifndef SHARDMEANS_CLIENT_CLI_NAMES_H_
#define SHARDMEANS_CLIENT_CLI_NAMES_H_

#include <google/protobuf/descriptor.h>
#include <google/protobuf/generated_enum_reflection.h>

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

v1::ValueType ApiType(ValueType type);
absl::StatusOr<ValueType> FileType(v1::ValueType type);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_NAMES_H_
