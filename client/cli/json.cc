#include "client/cli/json.h"

#include <google/protobuf/util/time_util.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "client/cli/elbow.h"
#include "client/cli/names.h"
#include "formats/input_file.h"
#include "shardmeans/v1/job.pb.h"

namespace shardmeans::cli {
namespace {

using Json = nlohmann::ordered_json;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

Json JsonOf(const Message& message);

Json JsonOfEnum(const google::protobuf::EnumValueDescriptor& value) {
  if (value.number() == 0) return nullptr;
  return value.type() == v1::Job::State_descriptor() ? value.name() : WordFor(value);
}

// One value of a field; `index` is for a repeated one.
Json JsonOfValue(const Message& message, const FieldDescriptor* field, int index) {
  const google::protobuf::Reflection& values = *message.GetReflection();
#define SHARDMEANS_GET(Type)                                              \
  (field->is_repeated() ? values.GetRepeated##Type(message, field, index) \
                        : values.Get##Type(message, field))
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return SHARDMEANS_GET(Int32);
    case FieldDescriptor::CPPTYPE_INT64:
      return SHARDMEANS_GET(Int64);
    case FieldDescriptor::CPPTYPE_UINT32:
      return SHARDMEANS_GET(UInt32);
    case FieldDescriptor::CPPTYPE_UINT64:
      return SHARDMEANS_GET(UInt64);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return SHARDMEANS_GET(Double);
    case FieldDescriptor::CPPTYPE_FLOAT:
      return SHARDMEANS_GET(Float);
    case FieldDescriptor::CPPTYPE_BOOL:
      return SHARDMEANS_GET(Bool);
    case FieldDescriptor::CPPTYPE_STRING:
      return SHARDMEANS_GET(String);
    case FieldDescriptor::CPPTYPE_ENUM:
      return JsonOfEnum(*SHARDMEANS_GET(Enum));
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return JsonOf(SHARDMEANS_GET(Message));
  }
#undef SHARDMEANS_GET
  return nullptr;
}

Json JsonOf(const Message& message) {
  if (const auto* time = dynamic_cast<const google::protobuf::Timestamp*>(&message)) {
    return google::protobuf::util::TimeUtil::ToString(*time);
  }
  if (const auto* span = dynamic_cast<const google::protobuf::Duration*>(&message)) {
    return span->seconds() + span->nanos() * 1e-9;
  }
  const google::protobuf::Descriptor* type = message.GetDescriptor();
  const google::protobuf::Reflection& values = *message.GetReflection();
  Json object = Json::object();
  if (type == v1::Job::descriptor() || type == v1::Dataset::descriptor()) {
    object["id"] = IdOf(values.GetString(message, type->FindFieldByName("name")));
  }
  for (int i = 0; i < type->field_count(); ++i) {
    const FieldDescriptor* field = type->field(i);
    if (field->is_repeated()) {
      Json& list = object[field->name()] = Json::array();
      for (int index = 0; index < values.FieldSize(message, field); ++index) {
        list.push_back(JsonOfValue(message, field, index));
      }
    } else if (!field->has_presence() || values.HasField(message, field)) {
      object[field->name()] = JsonOfValue(message, field, 0);
    } else if (type == v1::Phase::descriptor()) {
      object[field->name()] = nullptr;  // Phases are the rows of a table.
    }
  }
  return object;
}

std::string TextOf(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

// The value that the word under `key` stands for. A word from a later release must not be ignored.
template <typename Enum>
Enum EnumAt(const Json& json, const char* key, Enum absent) {
  if (json.value(key, Json()).is_null()) return absent;
  const std::optional<Enum> value = ParseWord<Enum>(json.at(key));
  if (!value) throw std::invalid_argument(absl::StrCat("unknown ", key, " ", json.at(key).dump()));
  return *value;
}

SavedReport ParseReport(const Json& json) {
  const std::vector<std::string> none;
  SavedReport saved;
  v1::Report& report = saved.report;
  report.set_centers(json.value("centers", int64_t{0}));
  report.set_power(json.at("power"));
  report.set_normalize(json.value("normalize", false));
  report.set_metric(EnumAt(json, "metric", v1::METRIC_UNSPECIFIED));
  for (const std::string& name : json.value("columns", none)) report.add_column_names(name);
  for (const double scale : json.value("column_scales", std::vector<double>())) {
    report.add_column_scales(scale);
  }
  // In a report without a task, a prediction is known by having chosen and estimated nothing.
  const bool chose =
      json.value("seeding_rounds", 0) > 0 || json.contains("estimate") || json.contains("price");
  saved.extras = {.task = EnumAt(json, "task", chose ? v1::TASK_FIT : v1::TASK_PREDICT),
                  .files = json.value("files", none),
                  .fit_folder = json.value("fit_folder", "")};
  return saved;
}

}  // namespace

std::string ToJson(const Message& message) { return TextOf(JsonOf(message)); }

std::string ToJsonList(const char* key, const std::vector<const Message*>& items) {
  Json list = Json::array();
  for (const Message* item : items) list.push_back(JsonOf(*item));
  return TextOf(Json::object({{key, list}}));
}

std::string ReportJson(const v1::Report& report, const ReportExtras& extras) {
  Json json = JsonOf(report);
  if (report.estimates().empty()) json.erase("estimates");
  if (const std::optional<int64_t> elbow = FindElbow(report)) json["elbow"] = *elbow;
  if (!report.column_names().empty()) json["columns"] = Json(json["column_names"]);
  json.erase("column_names");
  json["task"] = Word(extras.task);
  json["files"] = extras.files;
  if (!extras.fit_folder.empty()) json["fit_folder"] = extras.fit_folder;
  return TextOf(json);
}

absl::StatusOr<SavedReport> ReadReport(const std::string& path) {
  std::ifstream file(path);
  if (!file) return BadInput(path, std::strerror(errno));
  try {
    return ParseReport(Json::parse(file));
  } catch (const std::exception& error) {
    return BadInput(path, "this is not a report of shardmeans (", error.what(), ")");
  }
}

}  // namespace shardmeans::cli
