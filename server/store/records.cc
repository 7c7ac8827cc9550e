#include "server/store/records.h"

#include <random>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "common/rpc/text.h"

namespace shardmeans {
namespace {

constexpr size_t kIdLength = 16;
constexpr absl::string_view kTypePrefix = "VALUE_TYPE_";

// Enough of a name from outside to recognize it in a message.
std::string QuoteName(const std::string& name) { return QuoteJson(name.substr(0, 80)); }

}  // namespace

std::string NewName(const std::string& collection) {
  std::random_device device;
  return absl::StrCat(
      collection, "/",
      absl::Hex(std::uniform_int_distribution<uint64_t>()(device), absl::kZeroPad16));
}

bool IsResourceId(const std::string& id) {
  return id.size() == kIdLength && id.find_first_not_of("0123456789abcdef") == std::string::npos;
}

absl::Status CheckName(const std::string& collection, const std::string& name) {
  if (!name.starts_with(collection + "/")) {
    return absl::InvalidArgumentError(
        absl::StrCat(QuoteName(name), " is not a name of the form ", collection, "/{id}"));
  }
  return IsResourceId(name.substr(collection.size() + 1)) ? absl::OkStatus() : NoSuchResource(name);
}

absl::Status NoSuchResource(const std::string& name) {
  return absl::NotFoundError(
      absl::StrCat(QuoteName(name), " does not exist; it may have been deleted or have expired"));
}

const std::string& NameOf(const Record& record) {
  return record.has_job() ? record.job().name() : record.dataset().name();
}

bool HasEnded(const v1::Job& job) {
  return job.state() != v1::Job::QUEUED && job.state() != v1::Job::RUNNING;
}

std::string RoleOf(v1::Result::Kind kind) {
  return absl::AsciiStrToLower(v1::Result::Kind_Name(kind));
}

std::optional<ValueType> FromProto(v1::ValueType type) {
  return ValueTypeNamed(
      absl::AsciiStrToLower(absl::StripPrefix(v1::ValueType_Name(type), kTypePrefix)));
}

v1::ValueType ToProto(ValueType type) {
  v1::ValueType named = v1::VALUE_TYPE_UNSPECIFIED;
  v1::ValueType_Parse(absl::StrCat(kTypePrefix, absl::AsciiStrToUpper(std::string(NameOf(type)))),
                      &named);
  return named;
}

TableShape ShapeOf(const Array& array) {
  return TableShape::Of(array.rows(), array.columns(),
                        FromProto(array.value_type()).value_or(ValueType::kFloat64));
}

absl::Time FromProto(const google::protobuf::Timestamp& time) {
  return absl::FromUnixSeconds(time.seconds()) + absl::Nanoseconds(time.nanos());
}

absl::Duration FromProto(const google::protobuf::Duration& span) {
  return absl::Seconds(span.seconds()) + absl::Nanoseconds(span.nanos());
}

google::protobuf::Timestamp ToProto(absl::Time time) {
  const timespec parts = absl::ToTimespec(time);
  google::protobuf::Timestamp stamp;
  stamp.set_seconds(parts.tv_sec);
  stamp.set_nanos(static_cast<int32_t>(parts.tv_nsec));
  return stamp;
}

}  // namespace shardmeans
