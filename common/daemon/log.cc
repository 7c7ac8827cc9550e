#include "common/daemon/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <memory>

#include "absl/strings/str_cat.h"
#include "common/rpc/text.h"

namespace shardmeans {
namespace {

spdlog::level::level_enum SpdlogLevel(LogLevel level) {
  constexpr std::array kLevels = {spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                  spdlog::level::err, spdlog::level::off};
  return kLevels[static_cast<int>(level)];
}

// Never destroyed, since gRPC's threads may log while the process exits.
spdlog::logger& Logger() {
  static spdlog::logger* const logger = [] {
    auto* made = new spdlog::logger("", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})",
                      spdlog::pattern_time_type::utc);
    made->set_level(spdlog::level::off);
    return made;
  }();
  return *logger;
}

}  // namespace

LogField::LogField(const char* key, std::string_view text)
    : json(absl::StrCat("\"", key, "\":", QuoteJson(text))) {}

LogField::LogField(const char* key, int64_t number)
    : json(absl::StrCat("\"", key, "\":", number)) {}

LogField::LogField(const char* key, const absl::Status& status)
    : LogField(key, status.ToString()) {}

void SetLogLevel(LogLevel least) { Logger().set_level(SpdlogLevel(least)); }

void Log(LogLevel level, std::string_view message, std::initializer_list<LogField> fields) {
  if (!Logger().should_log(SpdlogLevel(level))) return;
  std::string line = LogField("message", message).json;
  for (const LogField& field : fields) absl::StrAppend(&line, ",", field.json);
  Logger().log(SpdlogLevel(level), spdlog::string_view_t(line));
}

}  // namespace shardmeans
