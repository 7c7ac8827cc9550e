#include "formats/json/json_plan.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/status.h"
#include "formats/format.h"
#include "formats/id_columns.h"
#include "formats/json/json_text.h"
#include "formats/tables/numbers.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// What the sample shows of one key.
struct KeyProfile {
  int64_t numbers = 0;
  int64_t flags = 0;
  int64_t vectors = 0;
  int64_t others = 0;
  bool empty_lists = false;
  bool nested_arrays = false;  // Of arrays or of objects.
  int64_t first_length = 0;    // Of a vector.
  bool all_int64 = true;
  bool beyond_int64 = false;
  bool distinct_integers = true;  // Only followed for a key that is named as an id.
  std::set<std::string> integers;

  int64_t values() const { return numbers + flags + vectors + others; }

  void Add(const JsonValue& value) {
    if (value.kind == JsonValue::kNumber) return AddNumber(value);
    if (value.kind == JsonValue::kBool) ++flags;
    if (value.kind == JsonValue::kString || value.kind == JsonValue::kOtherArray) ++others;
    if (value.kind == JsonValue::kOtherArray) {
      nested_arrays |= value.text.find_first_of("[{", 1) == value.text.find_first_not_of(" \t", 1);
    }
    if (value.kind != JsonValue::kNumbers) return;
    if (value.numbers.empty()) {
      empty_lists = true;
    } else if (vectors++ == 0) {
      first_length = value.numbers.size();
    }
  }

  void AddNumber(const JsonValue& value) {
    const double number = value.numbers[0];
    if (numbers++ == 0) distinct_integers = IsNamedAsId(value.name);
    if (!BareInteger(value.text)) {
      all_int64 = false;
      beyond_int64 |= value.text.find_first_not_of("-0123456789") == std::string_view::npos;
    }
    if (!distinct_integers || std::isnan(number)) return;
    distinct_integers = number == std::floor(number) && integers.emplace(value.text).second;
  }

  // As in a table, a tie counts as numeric: a bad value is then an error, not a lost column.
  ColumnRole role() const {
    if (values() == 0) return ColumnRole::kOther;
    if (2 * vectors >= values()) return ColumnRole::kVector;
    if (2 * numbers >= values()) return ColumnRole::kNumber;
    return flags == values() ? ColumnRole::kFlag : ColumnRole::kOther;
  }

  // With `may_have_fractions`, integers so far do not make it a column of integers.
  FieldType field_type(bool may_have_fractions) const {
    if (vectors > 0 && vectors == values()) return {FieldType::kList, ValueType::kFloat64};
    if (values() == 0 || empty_lists || beyond_int64) return {FieldType::kText};
    if (flags == values()) return {FieldType::kBool};
    if (numbers < values()) return {FieldType::kText};
    const bool integer = all_int64 && !may_have_fractions;
    return {FieldType::kNumber, integer ? ValueType::kInt64 : ValueType::kFloat64};
  }
};

absl::Status NotJsonLines(const std::string& place, absl::string_view fault) {
  return BadInput(place, fault, "; JSON is read only as JSON Lines, with one object on each line, ",
                  "as pandas writes with orient=\"records\" and lines=True");
}

// A document on a single line would pass for one point. Its rows are then objects in an object, or
// the items of an array.
bool IsWholeDocument(const std::string& name, const JsonPlan& plan,
                     const std::vector<KeyProfile>& profiles) {
  const std::string extension = ExtensionOf(name);
  if (extension == "jsonl" || extension == "ndjson") return false;
  return std::ranges::all_of(
             plan.columns.names,
             [](const std::string& key) { return key.find('.') != std::string::npos; }) ||
         std::ranges::any_of(profiles, &KeyProfile::nested_arrays);
}

// Returns the number of rows.
absl::StatusOr<int64_t> ProfileKeys(const TextSample& sample, JsonPlan& plan,
                                    std::vector<KeyProfile>& profiles) {
  std::string_view rest = sample.text;
  if (!sample.complete) rest = rest.substr(0, rest.find_last_of("\r\n") + 1);
  JsonParser parser;
  int64_t rows = 0;
  for (int64_t line = 1; !rest.empty(); ++line) {
    ASSIGN_OR_RETURN(const auto values,
                     ParseJsonLine(parser, TakeJsonLine(rest), sample.name, line));
    if (!values) continue;
    ++rows;
    for (const JsonValue& value : *values) {
      const auto [entry, is_new] = plan.column_of_key.emplace(value.name, profiles.size());
      if (is_new) {
        plan.columns.names.push_back(Printable(value.name));
        profiles.emplace_back();
      }
      profiles[entry->second].Add(value);
    }
  }
  return rows;
}

}  // namespace

absl::StatusOr<std::optional<std::span<const JsonValue>>> ParseJsonLine(JsonParser& parser,
                                                                        std::string_view text,
                                                                        const std::string& file,
                                                                        int64_t line) {
  if (HoldsNoJson(text)) return std::nullopt;
  const absl::StatusOr<std::span<const JsonValue>> values = parser.Parse(text);
  if (values.ok()) return *values;
  return NotJsonLines(LinePlace(file, line), absl::StrCat("the line ", values.status().message()));
}

absl::StatusOr<JsonPlan> PlanJsonLines(const TextSample& sample, const ReadOptions& options) {
  JsonPlan plan;
  std::vector<KeyProfile> profiles;
  ASSIGN_OR_RETURN(const int64_t rows, ProfileKeys(sample, plan, profiles));
  for (const KeyProfile& profile : profiles) {
    plan.columns.roles.push_back(profile.role());
    plan.blank.push_back(profile.values() == 0);
  }
  if (rows <= 1 && IsWholeDocument(sample.name, plan, profiles)) {
    return NotJsonLines(sample.name, "is one JSON document");
  }
  ASSIGN_OR_RETURN(plan.choice, ChooseTypedColumns(
                                    sample.name, plan.columns,
                                    [&](int column) { return profiles[column].distinct_integers; },
                                    options, plan.notes));
  std::vector<bool> chosen(profiles.size());
  for (const int column : plan.choice.coordinates) {
    const bool vector = plan.columns.roles[column] == ColumnRole::kVector;
    plan.widths.push_back(vector ? profiles[column].first_length : 1);
    chosen[column] = true;
  }
  if (const std::optional<int> weight = plan.choice.weight) chosen[*weight] = true;
  ASSIGN_OR_RETURN(plan.dimensions, TotalWidth(sample.name, plan.widths));
  plan.takes_all_numbers =
      options.columns.empty() && !CoordinateNames(plan.columns, plan.choice).empty();
  for (size_t i = 0; i < profiles.size(); ++i) {
    plan.field_types.push_back(profiles[i].field_type(chosen[i] && !sample.complete));
  }
  return plan;
}

}  // namespace shardmeans
