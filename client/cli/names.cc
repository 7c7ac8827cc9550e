#include "client/cli/names.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "common/rpc/text.h"

namespace shardmeans::cli {

std::string ResourceName(const char* prefix, const std::string& id) {
  return ValidUtf8(id.starts_with(prefix) ? id : prefix + id);
}

std::string IdOf(const std::string& name) { return name.substr(name.find('/') + 1); }

std::string WordFor(const google::protobuf::EnumValueDescriptor& value) {
  // Every enum begins with PREFIX_UNSPECIFIED.
  const absl::string_view prefix = absl::StripSuffix(value.type()->value(0)->name(), "UNSPECIFIED");
  return absl::AsciiStrToLower(absl::StripPrefix(value.name(), prefix));
}

v1::ValueType ApiType(ValueType type) {
  v1::ValueType named = v1::VALUE_TYPE_UNSPECIFIED;
  v1::ValueType_Parse("VALUE_TYPE_" + absl::AsciiStrToUpper(std::string(NameOf(type))), &named);
  return named;
}

absl::StatusOr<ValueType> FileType(v1::ValueType type) {
  if (const std::optional<ValueType> known = ValueTypeNamed(Word(type))) return *known;
  return absl::UnimplementedError(absl::StrCat("the server uses the unknown value type ", type));
}

}  // namespace shardmeans::cli
