#include "client/cluster_defaults.h"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <limits>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "common/instruction_sets.h"
#include "common/memory.h"
#include "common/rpc/units.h"

namespace shardmeans::client {
namespace {

// Each worker takes two descriptors here, and a process commonly has 1024.
constexpr int kMostPrivateWorkers = 256;
// The part of the available memory that the cluster may take; the rest is for the page cache.
constexpr double kMemoryShare = 0.85;
// What a process may hold beyond its budget.
constexpr int64_t kProcessOverhead = 96 * kMiB;
// On a crowded machine, small jobs should still run.
constexpr int64_t kLeastDefaultBudget = 64 * kMiB;

int64_t AvailableMemory() {
  std::ifstream table("/proc/meminfo");
  std::string name;
  for (int64_t kib = 0; table >> name >> kib; table.ignore(64, '\n')) {
    if (name == "MemAvailable:") return kib * kKiB;
  }
  return std::numeric_limits<int64_t>::max();
}

std::string FolderOfOwnDaemons() {
  std::error_code error;
  const auto folder = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  return !error && std::filesystem::exists(folder / "shardmeans-server", error) ? folder : "";
}

}  // namespace

std::string TemporaryFolder() {
  const char* const chosen = std::getenv("TMPDIR");
  std::error_code error;
  return std::filesystem::absolute(chosen != nullptr && *chosen != '\0' ? chosen : "/tmp", error);
}

Machine Machine::Here() {
  return {.threads = MachineThreads(),
          .available_bytes = std::min(MachineMemory(), AvailableMemory())};
}

absl::StatusOr<PrivateClusterOptions> WithDefaults(PrivateClusterOptions options,
                                                   const Machine& machine) {
  if (options.workers < 1 || options.workers > kMostPrivateWorkers) {
    return absl::InvalidArgumentError(absl::StrCat(
        "a private cluster has 1 to ", kMostPrivateWorkers, " workers, not ", options.workers));
  }
  if (options.threads < 0 || options.memory_bytes < 0 ||
      options.scratch_limit_bytes.value_or(0) < 0) {
    return absl::InvalidArgumentError(
        "a worker's threads, memory and scratch space cannot be negative");
  }
  if (std::ranges::count(SimdChoices(), options.simd) == 0) {
    return absl::InvalidArgumentError(absl::StrCat("--simd must be one of ",
                                                   absl::StrJoin(SimdChoices(), ", "), ", not \"",
                                                   options.simd, "\""));
  }
  if (options.threads == 0) options.threads = std::max(machine.threads / options.workers, 1);
  if (options.memory_bytes == 0) {
    const auto shared = static_cast<int64_t>(kMemoryShare * machine.available_bytes);
    const int64_t budget = (shared - kProcessOverhead) / options.workers - kProcessOverhead;
    options.memory_bytes = std::max(budget / kMiB * kMiB, kLeastDefaultBudget);
  }
  if (options.scratch_dir.empty()) options.scratch_dir = TemporaryFolder();
  if (!options.scratch_limit_bytes)
    options.scratch_limit_bytes = DefaultScratchBytes(options.scratch_dir) / options.workers;
  if (options.program_dir.empty()) options.program_dir = FolderOfOwnDaemons();
  return options;
}

}  // namespace shardmeans::client
