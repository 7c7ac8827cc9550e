// Sizes and durations as people write them in flags, and what this machine has to offer.
#ifndef SHARDMEANS_COMMON_RPC_UNITS_H_
#define SHARDMEANS_COMMON_RPC_UNITS_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"

namespace shardmeans {

// "268435456", "256MiB", "1.5 GiB", "2GB". In any case of letters, K, M, G and T alone or with
// "i" or "iB" are powers of 1024; with "B" they are powers of 1000.
absl::StatusOr<int64_t> ParseSize(const std::string& text);

// "500ms", "15s", "1h30m", "7d", or a plain number of seconds. Never negative.
absl::StatusOr<absl::Duration> ParseTimeSpan(const std::string& text);

// The memory and the processors that this process may use, within its container's limits.
int64_t MachineMemory();
int MachineThreads();

// What scratch files may take by default: most of the free space where `folder` is or would be
// made. 0 if that is unknown.
int64_t DefaultScratchBytes(const std::string& folder);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_RPC_UNITS_H_
