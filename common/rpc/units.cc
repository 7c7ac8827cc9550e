#include "common/rpc/units.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <optional>
#include <thread>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace shardmeans {
namespace {

std::optional<double> BytesOfUnit(absl::string_view unit) {
  if (unit.empty() || unit == "b") return 1;
  const size_t order = absl::string_view("kmgt").find(unit.front());
  if (order == absl::string_view::npos) return std::nullopt;
  unit.remove_prefix(1);
  if (unit == "b") return std::pow(1000, order + 1);
  if (unit.empty() || unit == "i" || unit == "ib") return std::pow(1024, order + 1);
  return std::nullopt;
}

// This process's version 2 control group and those above it.
std::vector<std::filesystem::path> ControlGroups() {
  const std::filesystem::path root = "/sys/fs/cgroup";
  std::vector<std::filesystem::path> groups = {root};
  std::ifstream memberships("/proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {
    if (!line.starts_with("0::/")) continue;
    for (std::filesystem::path group = line.substr(4); group.has_relative_path();
         group = group.parent_path()) {
      groups.push_back(root / group);
    }
  }
  return groups;
}

}  // namespace

absl::StatusOr<int64_t> ParseSize(const std::string& text) {
  const size_t digits = std::min(text.find_first_not_of("0123456789."), text.size());
  const std::optional<double> unit =
      BytesOfUnit(absl::AsciiStrToLower(absl::StripAsciiWhitespace(text.substr(digits))));
  double number = 0;
  if (!unit || !absl::SimpleAtod(text.substr(0, digits), &number) || number * *unit > 0x1p60) {
    return absl::InvalidArgumentError(
        absl::StrCat("\"", text, "\" is not a size; write one such as 256MiB or 4GiB"));
  }
  return static_cast<int64_t>(number * *unit);
}

absl::StatusOr<absl::Duration> ParseTimeSpan(const std::string& text) {
  absl::string_view digits = text;
  const absl::Duration unit =
      absl::ConsumeSuffix(&digits, "d") ? absl::Hours(24) : absl::Seconds(1);
  absl::Duration span = -absl::InfiniteDuration();
  if (double number = 0; absl::SimpleAtod(digits, &number)) {
    span = number * unit;
  } else {
    absl::ParseDuration(text, &span);
  }
  if (span < absl::ZeroDuration() || span > absl::Hours(24) * 36500) {
    return absl::InvalidArgumentError(
        absl::StrCat("\"", text, "\" is not a duration; write one such as 30s, 12h or 7d"));
  }
  return span;
}

int64_t MachineMemory() {
  int64_t memory = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  for (const std::filesystem::path& group : ControlGroups()) {
    for (const char* file : {"memory.max", "memory/memory.limit_in_bytes"}) {
      if (int64_t limit = 0; std::ifstream(group / file) >> limit) memory = std::min(memory, limit);
    }
  }
  return memory;
}

int MachineThreads() {
  cpu_set_t allowed;
  double threads = sched_getaffinity(0, sizeof(allowed), &allowed) == 0
                       ? CPU_COUNT(&allowed)
                       : std::thread::hardware_concurrency();
  for (const std::filesystem::path& group : ControlGroups()) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
      std::ifstream(group / "cpu/cpu.cfs_quota_us") >> quota;
      std::ifstream(group / "cpu/cpu.cfs_period_us") >> period;
    }
    if (quota > 0 && period > 0) threads = std::min(threads, std::ceil(quota / period));
  }
  return std::max(static_cast<int>(threads), 1);
}

int64_t DefaultScratchBytes(const std::string& folder) {
  // The rest is for the disk's other users, such as a private cluster's results.
  constexpr double kShare = 0.8;
  std::error_code error;
  std::filesystem::path path = std::filesystem::absolute(folder, error);
  while (path.has_relative_path() && !std::filesystem::exists(path, error))
    path = path.parent_path();
  const std::filesystem::space_info space = std::filesystem::space(path, error);
  return error ? 0 : static_cast<int64_t>(kShare * static_cast<double>(space.available));
}

}  // namespace shardmeans
