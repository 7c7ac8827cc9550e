// Small conversions on the stored and the public form of datasets and jobs.
#ifndef SHARDMEANS_SERVER_STORE_RECORDS_H_
#define SHARDMEANS_SERVER_STORE_RECORDS_H_

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "common/row_source.h"
#include "common/value_type.h"
#include "shardmeans/store/v1/record.pb.h"

namespace shardmeans {

using store::v1::Array;
using store::v1::Record;

// A resource's name is "{collection}/{id}".
inline constexpr const char* kDatasets = "datasets";
inline constexpr const char* kJobs = "jobs";

// A name with a random id, which is safe in a file name.
std::string NewName(const std::string& collection);
bool IsResourceId(const std::string& id);
// INVALID_ARGUMENT unless `name` is in that collection; NOT_FOUND if no resource could have its id.
absl::Status CheckName(const std::string& collection, const std::string& name);
absl::Status NoSuchResource(const std::string& name);

const std::string& NameOf(const Record& record);
bool HasEnded(const v1::Job& job);

// The role of a dataset's one array, and of a job's result.
inline constexpr const char* kValuesRole = "values";
std::string RoleOf(v1::Result::Kind kind);
// The role of an unfinished job's checkpoint, which no record lists.
inline constexpr const char* kCheckpointRole = "checkpoint";

std::optional<ValueType> FromProto(v1::ValueType type);
v1::ValueType ToProto(ValueType type);
TableShape ShapeOf(const Array& array);

absl::Time FromProto(const google::protobuf::Timestamp& time);
absl::Duration FromProto(const google::protobuf::Duration& span);
google::protobuf::Timestamp ToProto(absl::Time time);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_STORE_RECORDS_H_
