#include "formats/joined_fields.h"

#include <algorithm>
#include <charconv>
#include <cstring>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_split.h"
#include "formats/layout.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

std::string WithoutPercentEscapes(absl::string_view text) {
  std::string plain;
  for (size_t at = 0; at < text.size(); ++at) {
    const bool escape = text[at] == '%' && at + 2 < text.size() &&
                        absl::ascii_isxdigit(text[at + 1]) && absl::ascii_isxdigit(text[at + 2]);
    plain += escape ? absl::HexStringToBytes(text.substr(at + 1, 2))[0] : text[at];
    if (escape) at += 2;
  }
  return plain;
}

// A key that the file has as a column too is not added.
std::vector<Field> WithKeys(std::vector<Field> fields, const FolderKeys& keys) {
  for (const auto& key : keys) {
    if (std::ranges::count(fields, key.first, &Field::name) == 0) fields.push_back({key.first});
  }
  return fields;
}

// Each field's name, and how many before it have the same.
std::vector<std::pair<std::string, int>> Identify(const std::vector<Field>& fields) {
  std::map<std::string_view, int> counts;
  std::vector<std::pair<std::string, int>> identities;
  identities.reserve(fields.size());
  for (const Field& field : fields) identities.emplace_back(field.name, counts[field.name]++);
  return identities;
}

FieldType JoinTypes(const FieldType& a, const FieldType& b) {
  if (a == b) return a;
  if (a.kind != b.kind) return {FieldType::kText};
  if (a.kind == FieldType::kList) return {a.kind, ValueType::kFloat64};
  if (a.kind != FieldType::kNumber) return a;
  if (IsFloatingPoint(a.number) || IsFloatingPoint(b.number)) return {a.kind, ValueType::kFloat64};
  if (a.number == ValueType::kUint64 || b.number == ValueType::kUint64) return {FieldType::kText};
  return {a.kind, ValueType::kInt64};
}

std::string NumberText(ValueType type, std::string_view bytes, double value) {
  if (type == ValueType::kInt64) return absl::StrCat(LoadValue<int64_t>(bytes.data()));
  if (type == ValueType::kUint64) return absl::StrCat(LoadValue<uint64_t>(bytes.data()));
  if (!IsFloatingPoint(type)) return absl::StrCat(static_cast<int64_t>(value));
  char text[32];
  return {text, std::to_chars(text, std::end(text), value).ptr};
}

// `to` is what JoinTypes made of `from`. None if the value cannot be converted.
std::optional<std::string> ConvertField(const FieldType& from, std::string_view value,
                                        const FieldType& to) {
  if (from.kind == FieldType::kBytes) return std::string(value);
  if (from.kind == FieldType::kBool) return value[0] != 0 ? "true" : "false";
  if (from.kind != FieldType::kNumber && from.kind != to.kind) return std::nullopt;
  if (from.kind == FieldType::kTimestamp) return std::nullopt;
  const int64_t count = value.size() / SizeOf(from.number);
  std::string bytes(count * sizeof(double), '\0');
  ConvertValues(from.number, value.data(), count, Precision::kFloat64, bytes.data());
  if (to.kind == FieldType::kText) {
    return NumberText(from.number, value, LoadValue<double>(bytes.data()));
  }
  if (to.number == ValueType::kInt64) {  // From 32 bits or fewer.
    const auto integer = static_cast<int64_t>(LoadValue<double>(bytes.data()));
    std::memcpy(bytes.data(), &integer, sizeof(integer));
  }
  return bytes;
}

}  // namespace

FolderKeys KeysBetween(const std::string& folder, const std::string& file) {
  FolderKeys keys;
  if (!file.starts_with(folder.ends_with('/') ? folder : folder + "/")) return keys;
  std::vector<std::string> names = absl::StrSplit(file.substr(folder.size()), '/');
  names.pop_back();
  for (const std::string& name : names) {
    const size_t equals = name.find('=');
    if (equals == std::string::npos) continue;
    auto& [key, value] = keys.emplace_back(WithoutPercentEscapes(name.substr(0, equals)),
                                           WithoutPercentEscapes(name.substr(equals + 1)));
    if (value == "__HIVE_DEFAULT_PARTITION__") value.reset();
  }
  return keys;
}

void JoinedFields::Add(std::vector<Field> fields, const FolderKeys& keys) {
  fields = WithKeys(std::move(fields), keys);
  const auto identities = Identify(fields);
  for (size_t i = 0; i < fields.size(); ++i) {
    const auto [entry, is_new] = positions_.emplace(identities[i], fields_.size());
    if (is_new) fields_.push_back(fields[i]);
    fields_[entry->second].type = JoinTypes(fields_[entry->second].type, fields[i].type);
  }
}

absl::Status JoinedFields::Read(const std::string& file, PointReader& reader,
                                const FolderKeys& keys, std::span<const int> chosen,
                                FieldVisitor visit) const {
  std::vector<Field> own = reader.fields();
  const size_t stored = own.size();
  own = WithKeys(std::move(own), keys);
  std::vector<int> own_position(fields_.size(), -1);
  const auto identities = Identify(own);
  for (size_t i = 0; i < own.size(); ++i) {
    const auto entry = positions_.find(identities[i]);
    if (entry == positions_.end() ||
        JoinTypes(fields_[entry->second].type, own[i].type) != fields_[entry->second].type) {
      return BadInput(file, "changed while it was being read");
    }
    own_position[entry->second] = i;
  }

  std::vector<FieldValue> values(chosen.size());
  std::vector<int> asked;   // Of the reader,
  std::vector<int> places;  // and where each of its answers goes in `values`.
  for (size_t i = 0; i < chosen.size(); ++i) {
    const int position = own_position[chosen[i]];
    if (position < 0) continue;
    if (position < stored) {
      asked.push_back(position);
      places.push_back(i);
    } else if (const auto& value =
                   std::ranges::find(keys, own[position].name, &FolderKeys::value_type::first)
                       ->second) {
      values[i] = *value;
    }
  }
  std::vector<std::string> converted(asked.size());
  return reader.ReadFields(asked, [&](const FieldRow& row) {
    for (size_t i = 0; i < asked.size(); ++i) {
      const Field& from = own[asked[i]];
      const FieldType& to = fields_[chosen[places[i]]].type;
      const FieldValue& value = values[places[i]] = row.values[i];
      if (!value || from.type == to) continue;
      std::optional<std::string> bytes = ConvertField(from.type, *value, to);
      if (!bytes) {
        return BadInput(file, "column ", Quote(from.name), " has another type in another file; ",
                        "leave it out of --keep-columns");
      }
      values[places[i]] = converted[i] = *std::move(bytes);
    }
    return visit({values, row.is_point});
  });
}

}  // namespace shardmeans
