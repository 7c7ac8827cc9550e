#include "common/rpc/mutexes.h"

#include <system_error>
#include <thread>

#include "absl/base/internal/sysinfo.h"
#include "absl/synchronization/mutex.h"

namespace shardmeans {

void PrepareMutexes() {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // Otherwise the first thread to wait for a mutex measures the clock, by sleeping 3 ms or more
  // while it holds that mutex.
  try {
    std::thread(absl::base_internal::NominalCPUFrequency).detach();
  } catch (const std::system_error&) {
    // Then that is what happens.
  }
}

}  // namespace shardmeans
