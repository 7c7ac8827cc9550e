#include "formats/geojson_writer.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "common/status.h"
#include "formats/csv_writer.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

constexpr size_t kGeometryFields = 2;
// Longer integers are ids, which a reader's float64 would round.
constexpr size_t kMostWholeDigits = 15;

// Without an exponent, since "12E4" is more often a code.
bool IsPlainDecimal(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const auto digits = [](std::string_view part) {
    return !part.empty() && std::ranges::all_of(part, absl::ascii_isdigit);
  };
  const std::string_view whole = text.substr(0, text.find('.'));
  if (!digits(whole) || whole.size() > kMostWholeDigits) return false;
  if (whole.size() > 1 && whole[0] == '0') return false;
  return whole.size() == text.size() || digits(text.substr(whole.size() + 1));
}

void AppendJsonString(std::string_view text, std::string& out) {
  out += '"';
  for (const char c : AsUtf8(text)) {
    if (absl::ascii_iscntrl(c)) {
      absl::StrAppendFormat(&out, "\\u%04x", c);
      continue;
    }
    if (c == '"' || c == '\\') out += '\\';
    out += c;
  }
  out += '"';
}

void AppendProperty(const FieldType& type, const FieldValue& value, std::string& out) {
  if (value && type.kind == FieldType::kList) {
    const size_t size = SizeOf(type.number);
    out += '[';
    for (size_t at = 0; at < value->size(); at += size) {
      if (at > 0) out += ',';
      AppendProperty({FieldType::kNumber, type.number}, value->substr(at, size), out);
    }
    out += ']';
    return;
  }
  const std::string text = TextOfField(type, value);
  const bool number = type.kind == FieldType::kNumber;
  if (text.empty() || (number && !absl::ascii_isdigit(text.back()))) {
    out += "null";
  } else if (number || type.kind == FieldType::kBool ||
             (type.kind == FieldType::kText && IsPlainDecimal(text))) {
    out += text;
  } else {
    AppendJsonString(text, out);
  }
}

void AppendGeometry(const FieldValue& north, const FieldValue& east, std::string& out) {
  const double latitude = north ? LoadValue<double>(north->data()) : NAN;
  const double longitude = east ? std::remainder(LoadValue<double>(east->data()), 360) : NAN;
  if (!std::isfinite(latitude) || !std::isfinite(longitude)) {
    out += "null";
    return;
  }
  out += R"({"type":"Point","coordinates":[)";
  AppendDecimal(ValueType::kFloat64, BytesOfValue(longitude).data(), out);
  out += ',';
  AppendDecimal(ValueType::kFloat64, BytesOfValue(latitude).data(), out);
  out += "]}";
}

class GeoJsonWriter : public TableWriter {
 public:
  GeoJsonWriter(OutputFile file, std::vector<Field> fields)
      : file_(std::move(file)), fields_(std::move(fields)) {
    std::set<std::string> taken;  // A repeated key would hide the earlier value.
    for (size_t i = kGeometryFields; i < fields_.size(); ++i) {
      while (!taken.insert(fields_[i].name).second) fields_[i].name += "_2";
    }
  }

  absl::Status Append(std::span<const FieldValue> row) override {
    line_ = std::exchange(first_, false) ? "\n" : ",\n";
    line_ += R"({"type":"Feature","geometry":)";
    AppendGeometry(row[0], row[1], line_);
    line_ += R"(,"properties":{)";
    for (size_t i = kGeometryFields; i < fields_.size(); ++i) {
      if (i > kGeometryFields) line_ += ',';
      AppendJsonString(fields_[i].name, line_);
      line_ += ':';
      AppendProperty(fields_[i].type, row[i], line_);
    }
    line_ += "}}";
    return file_.Write(line_);
  }

  absl::Status Finish() override {
    RETURN_IF_ERROR(file_.Write("\n]}\n"));
    return file_.Close();
  }

 private:
  OutputFile file_;
  std::vector<Field> fields_;
  std::string line_;
  bool first_ = true;
};

}  // namespace

absl::StatusOr<std::unique_ptr<TableWriter>> WriteGeoJson(OutputFile file,
                                                          std::vector<Field> fields) {
  RETURN_IF_ERROR(file.Write(R"({"type":"FeatureCollection","features":[)"));
  return std::make_unique<GeoJsonWriter>(std::move(file), std::move(fields));
}

}  // namespace shardmeans
