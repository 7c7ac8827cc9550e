#include "tests/support/fake_scratch_disk.h"

#include <algorithm>
#include <array>
#include <map>
#include <mutex>

#include "common/status.h"

namespace shardmeans {

class FakeScratchDisk::File : public ScratchFile {
 public:
  explicit File(FakeScratchDisk& disk) : disk_(disk) {}

  absl::Status Write(int64_t offset, std::string_view bytes) override {
    RETURN_IF_ERROR(disk_.CountAccess());
    ForEachPage(offset, std::ssize(bytes), [&](char* stored, int64_t done, int64_t size) {
      std::copy_n(bytes.data() + done, size, stored);
    });
    return absl::OkStatus();
  }

  absl::Status Read(int64_t offset, std::span<char> bytes) override {
    RETURN_IF_ERROR(disk_.CountAccess());
    ForEachPage(offset, std::ssize(bytes), [&](const char* stored, int64_t done, int64_t size) {
      std::copy_n(stored, size, bytes.data() + done);
    });
    if (!bytes.empty() && disk_.reads_++ == disk_.corrupt_read_) bytes[bytes.size() / 2] ^= 1;
    return absl::OkStatus();
  }

  void Prefetch(int64_t /*offset*/, int64_t /*size*/) override {}
  // A ScratchAccount refuses to read what was discarded.
  void Discard(int64_t /*offset*/, int64_t /*size*/) override {}

 private:
  static constexpr int64_t kPageBytes = 4096;

  template <typename Visit>
  void ForEachPage(int64_t offset, int64_t size, Visit visit) {
    const std::lock_guard lock(mutex_);
    for (int64_t done = 0; done < size;) {
      const int64_t within = (offset + done) % kPageBytes;
      const int64_t part = std::min(size - done, kPageBytes - within);
      visit(pages_[(offset + done) / kPageBytes].data() + within, done, part);
      done += part;
    }
  }

  FakeScratchDisk& disk_;
  std::mutex mutex_;
  std::map<int64_t, std::array<char, kPageBytes>> pages_;
};

absl::StatusOr<std::unique_ptr<ScratchFile>> FakeScratchDisk::Open() {
  RETURN_IF_ERROR(CountAccess());
  return std::make_unique<File>(*this);
}

absl::Status FakeScratchDisk::CountAccess() {
  return accesses_++ == fail_access_ ? absl::UnavailableError("the scratch disk failed")
                                     : absl::OkStatus();
}

}  // namespace shardmeans
