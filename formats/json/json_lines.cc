#include "formats/json/json_lines.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "common/status.h"
#include "formats/json/json_plan.h"
#include "formats/json/json_text.h"
#include "formats/layout.h"
#include "formats/tables/numbers.h"
#include "formats/tables/text_sample.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

class JsonLinesReader : public PointReader {
 public:
  JsonLinesReader(ByteStream text, JsonPlan plan, bool skip_missing)
      : stream_(std::move(text)), plan_(std::move(plan)), skip_missing_(skip_missing) {}

  ValueType type() const override { return ValueType::kFloat64; }
  int dimensions() const override { return plan_.dimensions; }
  std::vector<std::string> column_names() const override {
    return CoordinateNames(plan_.columns, plan_.choice);
  }
  std::vector<std::string> notes() const override { return plan_.notes; }

  absl::StatusOr<RowChunk> Next() override {
    values_.clear();
    weights_.clear();
    while ((values_.size() + weights_.size() + dimensions() + 1) * sizeof(double) <= kChunkBytes) {
      ASSIGN_OR_RETURN(const bool found, NextRow());
      if (!found) break;
      RETURN_IF_ERROR(AddPoint());
    }
    return RowChunk::Of(values_, dimensions(), weights_);
  }

  std::vector<Field> fields() const override {
    std::vector<Field> fields(plan_.field_types.size());
    for (size_t i = 0; i < fields.size(); ++i)
      fields[i] = {plan_.columns.names[i], plan_.field_types[i]};
    return fields;
  }

  absl::Status ReadFields(std::span<const int> chosen, FieldVisitor visit) override {
    std::vector<FieldValue> values(chosen.size());
    std::vector<int64_t> integers(chosen.size());
    while (true) {
      ASSIGN_OR_RETURN(const bool found, NextRow());
      if (!found) return absl::OkStatus();
      for (size_t i = 0; i < chosen.size(); ++i) {
        ASSIGN_OR_RETURN(values[i], FieldAt(chosen[i], integers[i]));
      }
      RETURN_IF_ERROR(visit({values}));
    }
  }

 private:
  std::string Place() const { return LinePlace(stream_.name(), line_); }
  std::string Describe(int column) const { return DescribeColumn(plan_.columns.names, column); }

  // Empty at the end.
  absl::StatusOr<std::string_view> NextLine() {
    for (int64_t bytes = kTextWindowBytes; lines_.empty(); bytes *= 2) {
      if (bytes > kMaxRowGapBytes) return NoRowInSight(stream_.name(), line_ + 1);
      ASSIGN_OR_RETURN(lines_, stream_.Peek(bytes));
      if (lines_.empty()) return lines_;
      if (lines_.size() == bytes) {
        if (lines_.ends_with('\r')) lines_.remove_suffix(1);  // Its line feed may follow.
        lines_ = lines_.substr(0, lines_.find_last_of("\r\n") + 1);
      }
      stream_.Skip(lines_.size());
    }
    ++line_;
    return TakeJsonLine(lines_);
  }

  // Sets `row_`, or returns false at the end.
  absl::StatusOr<bool> NextRow() {
    for (int64_t gap = 0; gap <= kMaxRowGapBytes;) {
      ASSIGN_OR_RETURN(const std::string_view text, NextLine());
      if (text.empty()) return false;
      gap += text.size();
      ASSIGN_OR_RETURN(const auto values, ParseJsonLine(parser_, text, stream_.name(), line_));
      if (!values) continue;
      row_.assign(plan_.blank.size(), nullptr);
      for (const JsonValue& value : *values) RETURN_IF_ERROR(PutInRow(value));
      return true;
    }
    return NoRowInSight(stream_.name(), line_);
  }

  absl::Status PutInRow(const JsonValue& value) {
    if (value.kind == JsonValue::kNull) return absl::OkStatus();
    const auto entry = plan_.column_of_key.find(value.name);
    const bool known = entry != plan_.column_of_key.end();
    if (plan_.takes_all_numbers && value.kind != JsonValue::kBool && !value.numbers.empty() &&
        (!known || plan_.blank[entry->second])) {
      return BadInput(Place(), "the key ", Quote(value.name),
                      " has its first number only here; choose columns with --columns");
    }
    if (known) {
      row_[entry->second] = &value;
    } else if (!std::exchange(noted_late_key_, true)) {
      plan_.notes.push_back(absl::StrCat(Place(), ": keys that the first MiB lacks, such as ",
                                         Quote(value.name), ", are left out."));
    }
    return absl::OkStatus();
  }

  // Adds the column's `width` numbers to `out`.
  absl::Status AddNumbers(int column, int64_t width, std::vector<double>& out) {
    const JsonValue* value = row_[column];
    const bool vector = plan_.columns.roles[column] == ColumnRole::kVector;
    // pandas and Python put NaN in the place of a whole list too.
    if (value == nullptr || (value->kind == JsonValue::kNumbers && value->numbers.empty()) ||
        (value->kind == JsonValue::kNumber && std::isnan(value->numbers[0]))) {
      out.resize(out.size() + width, std::numeric_limits<double>::quiet_NaN());
      return skip_missing_ ? absl::OkStatus() : MissingValue(Place(), Describe(column));
    }
    if (value->numbers.empty() || vector != (value->kind == JsonValue::kNumbers)) {
      return BadInput(Place(), Describe(column), " holds ", Quote(value->text), ", which is not ",
                      vector ? "a list of numbers" : "a number",
                      "; fix the line, or choose columns with --columns");
    }
    if (value->numbers.size() != width) {
      return RaggedList(Place(), Describe(column), value->numbers.size(), width);
    }
    for (const double number : value->numbers) {
      if (std::isnan(number) && !skip_missing_) return MissingValue(Place(), Describe(column));
      if (std::isinf(number)) {
        return BadInput(Place(), Describe(column),
                        " is infinite or beyond the range of float64; fix the line");
      }
    }
    if (!vector && std::abs(value->numbers[0]) >= 0x1p53 && IsInexactInteger(value->text) &&
        !std::exchange(noted_inexact_, true)) {
      plan_.notes.push_back(InexactNote(Place()));
    }
    out.insert(out.end(), value->numbers.begin(), value->numbers.end());
    return absl::OkStatus();
  }

  absl::Status AddPoint() {
    for (size_t i = 0; i < plan_.widths.size(); ++i) {
      RETURN_IF_ERROR(AddNumbers(plan_.choice.coordinates[i], plan_.widths[i], values_));
    }
    if (const std::optional<int> column = plan_.choice.weight) {
      RETURN_IF_ERROR(AddNumbers(*column, 1, weights_));
      if (weights_.back() < 0) return NegativeWeight(Place(), Describe(*column));
      if (std::isnan(weights_.back())) values_.back() = std::exchange(weights_.back(), 0);
    }
    return absl::OkStatus();
  }

  // The result may lie in `integer`.
  absl::StatusOr<FieldValue> FieldAt(int column, int64_t& integer) const {
    const JsonValue* value = row_[column];
    const FieldType& type = plan_.field_types[column];
    if (value == nullptr) return std::nullopt;
    if (type.kind == FieldType::kText) return value->text;
    const std::string_view doubles(reinterpret_cast<const char*>(value->numbers.data()),
                                   value->numbers.size_bytes());
    const std::string_view integer_bytes(reinterpret_cast<const char*>(&integer), sizeof(integer));
    if (type.kind == FieldType::kList && value->kind == JsonValue::kNumbers) return doubles;
    if (type.kind == FieldType::kBool && value->kind == JsonValue::kBool) {
      integer = value->text == "true" ? 1 : 0;
      return integer_bytes.substr(0, 1);
    }
    if (value->kind == JsonValue::kNumber) {
      const double number = value->numbers[0];
      if (type == FieldType{FieldType::kNumber, ValueType::kFloat64}) return doubles;
      if (std::isnan(number)) return std::nullopt;
      std::optional<int64_t> whole = BareInteger(value->text);
      if (!whole && number == std::floor(number) && std::abs(number) < 0x1p53) whole = number;
      if (type.kind == FieldType::kNumber && whole) {
        integer = *whole;
        return integer_bytes;
      }
    }
    return BadInput(Place(), Describe(column), " holds ", Quote(value->text),
                    ", which is not of the type that it has in the first MiB; fix the line, or ",
                    "leave the column out of --keep-columns");
  }

  ByteStream stream_;
  JsonPlan plan_;
  bool skip_missing_;
  std::string_view lines_;  // Whole lines that are taken from the stream, and not yet parsed.
  int64_t line_ = 0;
  JsonParser parser_;
  std::vector<const JsonValue*> row_;  // For each column. Null if the line has no value for it.
  bool noted_late_key_ = false;
  bool noted_inexact_ = false;
  std::vector<double> values_;
  std::vector<double> weights_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> ReadJsonLines(ByteStream text,
                                                           const ReadOptions& options) {
  const absl::StatusOr<TextSample> sample = PeekSample(text);
  if (!sample.ok() && absl::IsInvalidArgument(sample.status())) {
    return absl::InvalidArgumentError(
        absl::StrCat(sample.status().message(), ". JSON is read only as JSON Lines"));
  }
  RETURN_IF_ERROR(sample.status());
  ASSIGN_OR_RETURN(JsonPlan plan, PlanJsonLines(*sample, options));
  return std::make_unique<JsonLinesReader>(std::move(text), std::move(plan), options.skip_missing);
}

}  // namespace shardmeans
