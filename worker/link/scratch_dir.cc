#include "worker/link/scratch_dir.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"

namespace shardmeans {
namespace {

// Linux cuts one hint down to the disk's read-ahead size, which is at least this by default.
constexpr int64_t kPrefetchBytes = 128 * kKiB;

absl::Status ScratchError(const char* action, const std::string& folder, int error) {
  return absl::UnavailableError(
      absl::StrCat("cannot ", action, " a scratch file in ", folder, ": ", std::strerror(error)));
}

class NamelessFile : public ScratchFile {
 public:
  NamelessFile(std::string folder, int descriptor)
      : folder_(std::move(folder)), descriptor_(descriptor) {}
  ~NamelessFile() override { close(descriptor_); }

  absl::Status Write(int64_t offset, std::string_view bytes) override {
    while (!bytes.empty()) {
      const ssize_t count =
          TEMP_FAILURE_RETRY(pwrite(descriptor_, bytes.data(), bytes.size(), offset));
      if (count <= 0) return ScratchError("write", folder_, count < 0 ? errno : EIO);
      bytes.remove_prefix(count);
      offset += count;
    }
    return absl::OkStatus();
  }

  absl::Status Read(int64_t offset, std::span<char> bytes) override {
    while (!bytes.empty()) {
      const ssize_t count =
          TEMP_FAILURE_RETRY(pread(descriptor_, bytes.data(), bytes.size(), offset));
      if (count <= 0) return ScratchError("read", folder_, count < 0 ? errno : ENODATA);
      bytes = bytes.subspan(count);
      offset += count;
    }
    return absl::OkStatus();
  }

  void Prefetch(int64_t offset, int64_t size) override {
    for (int64_t done = 0; done < size; done += kPrefetchBytes) {
      posix_fadvise(descriptor_, offset + done, std::min(kPrefetchBytes, size - done),
                    POSIX_FADV_WILLNEED);
    }
  }

  // A file system without holes keeps the space until the file is closed.
  void Discard(int64_t offset, int64_t size) override {
    fallocate(descriptor_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, size);
  }

 private:
  const std::string folder_;
  const int descriptor_;
};

}  // namespace

absl::StatusOr<ScratchDir> ScratchDir::Prepare(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  const absl::Status usable =
      error ? ScratchError("create", path, error.value()) : OpenScratchFile(path).status();
  if (!usable.ok()) {
    return absl::InvalidArgumentError(absl::StrCat("--scratch-dir: ", usable.message()));
  }
  struct statfs system = {};
  statfs(path.c_str(), &system);
  return ScratchDir{path, system.f_type == TMPFS_MAGIC || system.f_type == RAMFS_MAGIC};
}

absl::StatusOr<std::unique_ptr<ScratchFile>> OpenScratchFile(const std::string& folder) {
  int descriptor = open(folder.c_str(), O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, 0600);
  if (descriptor < 0 && (errno == EOPNOTSUPP || errno == EISDIR)) {
    // On this file system, as on NFS, the file has a name for a moment, while it is empty.
    std::string path = folder + "/shardmeans-XXXXXX";
    descriptor = mkostemp(path.data(), O_CLOEXEC);
    if (descriptor >= 0) unlink(path.c_str());
  }
  if (descriptor < 0) return ScratchError("create", folder, errno);
  return std::make_unique<NamelessFile>(folder, descriptor);
}

}  // namespace shardmeans
