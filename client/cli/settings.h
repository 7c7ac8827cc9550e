// The flags that describe a job or a dataset, as fields of the API.
#ifndef SHARDMEANS_CLIENT_CLI_SETTINGS_H_
#define SHARDMEANS_CLIENT_CLI_SETTINGS_H_

#include <google/protobuf/util/time_util.h>

#include "absl/time/time.h"
#include "client/cli/options.h"
#include "common/rpc/text.h"

namespace shardmeans::cli {

inline google::protobuf::Duration ApiDuration(absl::Duration time) {
  return google::protobuf::util::TimeUtil::MicrosecondsToDuration(absl::ToInt64Microseconds(time));
}

// A v1::Job or a v1::Dataset with --name and --ttl.
template <typename Resource>
Resource WithSettings(const Options& options) {
  Resource resource;
  resource.set_display_name(ValidUtf8(options.display_name));
  if (options.ttl) *resource.mutable_ttl() = ApiDuration(*options.ttl);
  return resource;
}

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_SETTINGS_H_
