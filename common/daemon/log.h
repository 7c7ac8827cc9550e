// The daemons' log: one JSON object a line, on standard error.
#ifndef SHARDMEANS_COMMON_DAEMON_LOG_H_
#define SHARDMEANS_COMMON_DAEMON_LOG_H_

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace shardmeans {

enum class LogLevel { kDebug, kInfo, kWarning, kError, kOff };

// A named value. Any text is safe in it.
struct LogField {
  LogField(const char* key, std::string_view text);
  LogField(const char* key, int64_t number);
  LogField(const char* key, const absl::Status& status);

  std::string json;
};

// Until this is called, nothing is logged.
void SetLogLevel(LogLevel least);

void Log(LogLevel level, std::string_view message, std::initializer_list<LogField> fields = {});

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_LOG_H_
