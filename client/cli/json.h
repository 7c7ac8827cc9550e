// The JSON that the program prints, writes and reads back.
#ifndef SHARDMEANS_CLIENT_CLI_JSON_H_
#define SHARDMEANS_CLIENT_CLI_JSON_H_

#include <google/protobuf/message.h>

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "shardmeans/v1/report.pb.h"

namespace shardmeans::cli {

// Unlike protobuf's own JSON, this has the fields' names as declared, every number as a number,
// fields that are zero, enums as the words of the flags, and durations in seconds. A job or a
// dataset also has its "id". The text ends with a newline.
std::string ToJson(const google::protobuf::Message& message);
std::string ToJsonList(const char* key, const std::vector<const google::protobuf::Message*>& items);

// What report.json holds beyond the server's report.
struct ReportExtras {
  v1::Task task = v1::TASK_FIT;
  std::vector<std::string> files;  // The other files of the result.
  std::string fit_folder;          // The subfolder that keeps the fit which a prediction replaced.
};

// The report's `column_names` are called "columns".
std::string ReportJson(const v1::Report& report, const ReportExtras& extras);

// What later commands need of a report.json. The report has only the fields that describe a model.
struct SavedReport {
  v1::Report report;
  ReportExtras extras;
};

// A file that is missing or is not a report is INVALID_ARGUMENT.
absl::StatusOr<SavedReport> ReadReport(const std::string& path);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_JSON_H_
