#include "formats/json/json_parser.h"

#include <fast_float/fast_float.h>
#include <simdjson.h>

#include <limits>
#include <vector>

namespace shardmeans {
namespace {

namespace ondemand = simdjson::ondemand;

constexpr int kMaxJsonDepth = 64;
constexpr size_t kMaxJsonValues = 1 << 18;
constexpr size_t kMaxJsonNameBytes = 1 << 10;

std::string_view TrimJsonBlanks(std::string_view token) {
  while (!token.empty() && static_cast<uint8_t>(token.back()) <= ' ') token.remove_suffix(1);
  return token;
}

// Our own conversion, since simdjson's refuses NaN and integers beyond 64 bits.
bool ParseJsonNumber(std::string_view token, double& value) {
  const char* end = token.data() + token.size();
  return !token.empty() && fast_float::from_chars(token.data(), end, value).ptr == end;
}

}  // namespace

// simdjson reports faults by exceptions here, and so do the limits.
class JsonParser::Impl {
 public:
  std::span<const JsonValue> Parse(std::string_view text) {
    padded_.assign(text).append(simdjson::SIMDJSON_PADDING, ' ');
    values_.clear();
    numbers_.clear();
    ends_.clear();
    ondemand::document document = parser_.iterate(padded_.data(), text.size(), padded_.size());
    if (document.type() == ondemand::json_type::object) {
      AddObject(document.get_object(), "", 1);
    } else {
      const size_t start = text.find('[');
      AddArray(document.get_array(), &padded_[start], "");
    }
    if (document.current_location().error() != simdjson::OUT_OF_BOUNDS) {
      throw simdjson::simdjson_error(simdjson::TRAILING_CONTENT);
    }
    for (size_t i = 0, start = 0; i < values_.size(); start = ends_[i++]) {
      values_[i].numbers = std::span(numbers_).subspan(start, ends_[i] - start);
    }
    return values_;
  }

 private:
  void Add(std::string name, JsonValue::Kind kind, std::string_view text) {
    if (values_.size() == kMaxJsonValues) throw simdjson::simdjson_error(simdjson::CAPACITY);
    values_.push_back({std::move(name), kind, text});
    ends_.push_back(numbers_.size());
  }

  void AddObject(ondemand::object object, const std::string& prefix, int depth) {
    if (depth > kMaxJsonDepth) throw simdjson::simdjson_error(simdjson::DEPTH_ERROR);
    for (ondemand::field field : object) {
      std::string name = prefix;
      name += field.unescaped_key().value();
      if (name.size() > kMaxJsonNameBytes) throw simdjson::simdjson_error(simdjson::CAPACITY);
      ondemand::value value = field.value();
      const std::string_view token = TrimJsonBlanks(value.raw_json_token());
      if (token == "{") {
        AddObject(value.get_object(), name + ".", depth + 1);
      } else if (token == "[") {
        AddArray(value.get_array(), token.data(), std::move(name));
      } else if (token.starts_with('"')) {
        // Half of a surrogate pair cannot be unescaped, and is common in text that was cut short.
        std::string_view text;
        if (value.get_string().get(text) != simdjson::SUCCESS) {
          text = token.substr(1, token.size() - 2);
        }
        Add(std::move(name), JsonValue::kString, text);
      } else {
        AddAtom(token, std::move(name));
      }
    }
  }

  void AddAtom(std::string_view token, std::string name) {
    if (token == "null") return Add(std::move(name), JsonValue::kNull, token);
    const bool flag = token == "true" || token == "false";
    double& number = numbers_.emplace_back(token == "true" ? 1 : 0);
    if (!flag && !ParseJsonNumber(token, number)) {
      throw simdjson::simdjson_error(simdjson::NUMBER_ERROR);
    }
    Add(std::move(name), flag ? JsonValue::kBool : JsonValue::kNumber, token);
  }

  // `start` points to the opening bracket.
  void AddArray(ondemand::array array, const char* start, std::string name) {
    const size_t first = numbers_.size();
    const char* last = start;
    bool numeric = true;
    for (ondemand::value element : array) {
      const std::string_view token = TrimJsonBlanks(element.raw_json_token());
      double& number = numbers_.emplace_back(std::numeric_limits<double>::quiet_NaN());
      numeric = token == "null" || ParseJsonNumber(token, number);
      if (!numeric) break;
      last = token.data();
    }
    if (numeric) {
      const size_t end = padded_.find(']', last - padded_.data()) + 1;
      return Add(std::move(name), JsonValue::kNumbers, {start, padded_.data() + end});
    }
    numbers_.resize(first);
    array.reset().value();
    Add(std::move(name), JsonValue::kOtherArray, TrimJsonBlanks(array.raw_json()));
  }

  ondemand::parser parser_;
  std::string padded_;
  std::vector<JsonValue> values_;
  std::vector<double> numbers_;
  std::vector<size_t> ends_;  // Of each value's numbers.
};

JsonParser::JsonParser() : impl_(std::make_unique<Impl>()) {}
JsonParser::~JsonParser() = default;

absl::StatusOr<std::span<const JsonValue>> JsonParser::Parse(std::string_view text) {
  const size_t start = text.find_first_not_of(" \t\r\n");
  const std::string_view whole = TrimJsonBlanks(text.substr(std::min(start, text.size())));
  if (!(whole.starts_with('{') && whole.ends_with('}')) &&
      !(whole.starts_with('[') && whole.ends_with(']'))) {
    return absl::InvalidArgumentError("is not a whole JSON object or array");
  }
  try {
    return impl_->Parse(whole);
  } catch (const simdjson::simdjson_error& error) {
    switch (error.error()) {
      case simdjson::CAPACITY:
      case simdjson::DEPTH_ERROR:
        return absl::InvalidArgumentError("is JSON with too many, too long or too deep keys");
      case simdjson::UTF8_ERROR:
        return absl::InvalidArgumentError("is not valid JSON, since it is not UTF-8");
      default:
        return absl::InvalidArgumentError("is not valid JSON");
    }
  }
}

}  // namespace shardmeans
