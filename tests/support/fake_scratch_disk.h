// Scratch files in memory, on a disk that has one fault.
#ifndef SHARDMEANS_TESTS_SUPPORT_FAKE_SCRATCH_DISK_H_
#define SHARDMEANS_TESTS_SUPPORT_FAKE_SCRATCH_DISK_H_

#include <atomic>
#include <cstdint>
#include <memory>

#include "worker/runtime/scratch.h"

namespace shardmeans {

// Thread-safe. It must outlive its files.
class FakeScratchDisk {
 public:
  // Both count from 0. An access opens, writes or reads a file.
  explicit FakeScratchDisk(int64_t fail_access = -1, int64_t corrupt_read = -1)
      : fail_access_(fail_access), corrupt_read_(corrupt_read) {}

  absl::StatusOr<std::unique_ptr<ScratchFile>> Open();

  int64_t accesses() const { return accesses_; }
  int64_t reads() const { return reads_; }  // Of at least one byte.

 private:
  class File;

  absl::Status CountAccess();

  const int64_t fail_access_;
  const int64_t corrupt_read_;
  std::atomic<int64_t> accesses_ = 0;
  std::atomic<int64_t> reads_ = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SUPPORT_FAKE_SCRATCH_DISK_H_
