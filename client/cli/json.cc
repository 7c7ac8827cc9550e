#include "client/cli/json.h"

#include <google/protobuf/util/time_util.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <nlohmann/json.hpp>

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
  if (!extras.columns.empty()) json["columns"] = extras.columns;
  json["files"] = extras.files;
  return TextOf(json);
}

absl::StatusOr<SavedReport> ReadReport(const std::string& path) {
  std::ifstream file(path);
  if (!file) return BadInput(path, std::strerror(errno));
  try {
    const Json json = Json::parse(file);
    const std::vector<std::string> none;
    return SavedReport{.centers = json.value("centers", int64_t{0}),
                       .power = json.at("power"),
                       .normalize = json.value("normalize", false),
                       .extras = {json.value("columns", none), json.value("files", none)}};
  } catch (const std::exception& error) {
    return BadInput(path, "this is not a report of shardmeans (", error.what(), ")");
  }
}

}  // namespace shardmeans::cli
