#include "formats/csv_writer.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/strings/escaping.h"
#include "absl/time/time.h"
#include "common/status.h"
#include "formats/tables/numbers.h"

namespace shardmeans {
namespace {

template <typename T>
void AppendShortest(T number, std::string& out) {
  std::array<char, 32> digits;
  out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
}

bool IsNumberInSomeLocale(std::string_view text) {
  return std::ranges::any_of(std::array{'.', ','}, [&](char mark) {
    double amount = 0;
    return IsNumber(text, {.decimal_mark = mark, .grouping_by_mark = true}) ||
           IsNumber(text, {.decimal_mark = mark, .grouping_by_space = true}) ||
           ParseAmount(text, mark, amount);
  });
}

bool StartsLikeFormula(std::string_view text) {
  const size_t start = text.find_first_not_of(" \t\r\n");
  if (start == std::string_view::npos) return false;
  const char first = text[start];
  if (first == '=' || first == '@') return true;
  return (first == '+' || first == '-') && !IsNumberInSomeLocale(text.substr(start));
}

// Other separators count too, since programs guess which one a file has.
bool NeedsQuotes(std::string_view text) {
  const auto special = [](char c) {
    return c == ',' || c == '"' || c == '\n' || c == '\r' || c == ';' || c == '\t';
  };
  return std::ranges::any_of(text, special) || text.starts_with(' ') || text.ends_with(' ');
}

// A float32 gets the digits that its author would print: 0.1, not 0.10000000149011612.
void AppendStoredNumber(ValueType type, const char* value, std::string& out) {
  if (type == ValueType::kFloat32) return AppendShortest(LoadValue<float>(value), out);
  AppendDecimal(type, value, out);
}

void AppendJsonList(ValueType type, std::string_view values, std::string& out) {
  out += "\"[";
  for (size_t at = 0; at < values.size(); at += SizeOf(type)) {
    if (at > 0) out += ',';
    AppendStoredNumber(type, &values[at], out);
  }
  out += "]\"";
}

std::string IsoTime(const FieldType& type, int64_t ticks) {
  const absl::Time time = absl::UnixEpoch() + absl::Seconds(1) / type.ticks_per_second * ticks;
  return absl::FormatTime(type.utc ? "%E4Y-%m-%dT%H:%M:%E*SZ" : "%E4Y-%m-%dT%H:%M:%E*S", time,
                          absl::UTCTimeZone());
}

void AppendField(const FieldType& type, std::string_view value, std::string& out) {
  switch (type.kind) {
    case FieldType::kText:
      return AppendCell(value, Quoting::kWhereNeeded, out);
    case FieldType::kNumber:
      return AppendStoredNumber(type.number, value.data(), out);
    case FieldType::kList:
      return AppendJsonList(type.number, value, out);
    case FieldType::kBytes:
      out += absl::BytesToHexString({value.data(), value.size()});
      return;
    case FieldType::kBool:
      out += value[0] != 0 ? "true" : "false";
      return;
    case FieldType::kDate:
      out += absl::FormatCivilTime(absl::CivilDay(1970, 1, 1) + LoadValue<int32_t>(value.data()));
      return;
    case FieldType::kTimestamp:
      out += IsoTime(type, LoadValue<int64_t>(value.data()));
      return;
  }
}

class CsvWriter : public TableWriter {
 public:
  CsvWriter(OutputFile file, std::vector<Field> fields)
      : file_(std::move(file)), fields_(std::move(fields)) {}

  absl::Status WriteHeader() {
    return WriteLine([&](size_t i) { AppendCell(fields_[i].name, Quoting::kWhereNeeded, line_); });
  }

  absl::Status Append(std::span<const FieldValue> row) override {
    return WriteLine([&](size_t i) {
      if (const FieldValue& value = row[i]) AppendField(fields_[i].type, *value, line_);
    });
  }

  absl::Status Finish() override { return file_.Close(); }

 private:
  template <typename AddCell>
  absl::Status WriteLine(AddCell add_cell) {
    line_.clear();
    for (size_t i = 0; i < fields_.size(); ++i) {
      add_cell(i);
      line_ += ',';
    }
    line_.back() = '\n';
    return file_.Write(line_);
  }

  OutputFile file_;
  std::vector<Field> fields_;
  std::string line_;
};

}  // namespace

void AppendDecimal(ValueType type, const char* value, std::string& out) {
  if (type == ValueType::kInt64) return AppendShortest(LoadValue<int64_t>(value), out);
  if (type == ValueType::kUint64) return AppendShortest(LoadValue<uint64_t>(value), out);
  double wide = 0;
  ConvertValues(type, value, 1, Precision::kFloat64, reinterpret_cast<char*>(&wide));
  if (NameOf(type).find("float") != std::string_view::npos) return AppendShortest(wide, out);
  AppendShortest(static_cast<int64_t>(wide), out);
}

std::string TextOfField(const FieldType& type, const FieldValue& value) {
  if (!value || type.kind == FieldType::kText) return std::string(value.value_or(""));
  std::string text;
  AppendField(type, *value, text);
  return type.kind == FieldType::kList ? text.substr(1, text.size() - 2) : text;
}

void AppendCell(std::string_view text, Quoting quoting, std::string& out) {
  const bool quoted = quoting == Quoting::kAlways || NeedsQuotes(text);
  if (quoted) out += '"';
  if (StartsLikeFormula(text)) out += '\'';
  if (!quoted) {
    out += text;
    return;
  }
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

absl::StatusOr<std::unique_ptr<TableWriter>> WriteCsv(OutputFile file, std::vector<Field> fields) {
  auto writer = std::make_unique<CsvWriter>(std::move(file), std::move(fields));
  RETURN_IF_ERROR(writer->WriteHeader());
  return writer;
}

}  // namespace shardmeans
