#include "common/daemon/flags.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "common/memory.h"
#include "common/rpc/units.h"
#include "common/status.h"

namespace shardmeans {
namespace {

template <typename... Parts>
absl::Status Expected(const std::string& found, const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat("expected ", parts..., ", not \"", found, "\""));
}

}  // namespace

std::string DaemonVersion() { return SHARDMEANS_VERSION; }

Flags::Flags(std::string program, std::string description)
    : program_(std::move(program)), description_(std::move(description)) {}

void Flags::AddText(const std::string& name, const std::string& kind, std::string& value,
                    const std::string& help) {
  flags_.push_back({name, kind, value, help, [&value](const std::string& text) {
                      value = text;
                      return absl::OkStatus();
                    }});
}

void Flags::AddChoice(const std::string& name, const std::vector<std::string>& choices,
                      std::string& value, const std::string& help) {
  const std::string kind = absl::StrJoin(choices, "|");
  flags_.push_back({name, kind, value, help, [=, &value](const std::string& text) {
                      value = text;
                      return std::ranges::count(choices, text) > 0 ? absl::OkStatus()
                                                                   : Expected(text, kind);
                    }});
}

void Flags::AddNumber(const std::string& name, int& value, int least, int most,
                      const std::string& help) {
  const std::string shown = value < least ? "" : absl::StrCat(value);
  flags_.push_back({name, "N", shown, help, [=, &value](const std::string& text) {
                      if (absl::SimpleAtoi(text, &value) && value >= least && value <= most)
                        return absl::OkStatus();
                      return Expected(text, "a whole number from ", least, " to ", most);
                    }});
}

void Flags::AddSize(const std::string& name, int64_t& value, int64_t least,
                    const std::string& help) {
  flags_.push_back({name, "SIZE", FormatBytes(value), help, [=, &value](const std::string& text) {
                      ASSIGN_OR_RETURN(value, ParseSize(text));
                      return value >= least ? absl::OkStatus()
                                            : Expected(text, "at least ", FormatBytes(least));
                    }});
}

void Flags::AddSize(const std::string& name, std::optional<int64_t>& value,
                    const std::string& help) {
  flags_.push_back({name, "SIZE", "", help, [&value](const std::string& text) {
                      ASSIGN_OR_RETURN(value, ParseSize(text));
                      return absl::OkStatus();
                    }});
}

void Flags::AddDuration(const std::string& name, absl::Duration& value, absl::Duration least,
                        const std::string& help) {
  flags_.push_back(
      {name, "DURATION", absl::FormatDuration(value), help, [=, &value](const std::string& text) {
         ASSIGN_OR_RETURN(value, ParseTimeSpan(text));
         return value >= least ? absl::OkStatus()
                               : Expected(text, "at least ", absl::FormatDuration(least));
       }});
}

void Flags::AddSwitch(const std::string& name, bool& value, const std::string& help) {
  flags_.push_back({name, "", "", help, [&value](const std::string& text) {
                      return absl::SimpleAtob(text, &value) ? absl::OkStatus()
                                                            : Expected(text, "true or false");
                    }});
}

std::optional<int> Flags::Parse(int argc, char** argv) const {
  CLI::App app(description_, program_);
  app.set_version_flag("--version", absl::StrCat(program_, " ", DaemonVersion()));
  app.footer("Each flag can also be set in the environment: --log-level as SHARDMEANS_LOG_LEVEL.");
  for (const Flag& flag : flags_) {
    const std::string name = "--" + flag.name;
    CLI::Option* option = flag.kind.empty() ? app.add_flag(name) : app.add_option(name);
    option->description(flag.help)->type_name(flag.kind)->default_str(flag.shown_default);
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  for (const Flag& flag : flags_) {
    std::string source = "--" + flag.name;
    std::vector<std::string> given = app.get_option(source)->results();
    if (given.empty()) {
      source = "SHARDMEANS_" + absl::AsciiStrToUpper(absl::StrReplaceAll(flag.name, {{"-", "_"}}));
      const char* variable = std::getenv(source.c_str());
      if (variable == nullptr || *variable == '\0') continue;
      given.emplace_back(variable);
    }
    if (const absl::Status set = flag.set(given.back()); !set.ok()) {
      std::cerr << program_ << ": " << source << ": " << set.message() << "\n";
      return 2;
    }
  }
  return std::nullopt;
}

}  // namespace shardmeans
