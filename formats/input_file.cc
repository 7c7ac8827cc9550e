#include "formats/input_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "formats/s3/objects.h"

namespace shardmeans {

absl::StatusOr<InputFile> InputFile::Open(const std::string& path) {
  if (IsObjectUrl(path)) return s3::OpenObject(path);
  const bool standard = path == "-";
  const std::string name = standard ? "standard input" : path;
  const int descriptor =
      standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    if (errno == ENOENT) return BadInput(name, "no such file or folder; check the path");
    return BadInput(name, "cannot be opened: ", std::strerror(errno));
  }
  InputFile file(descriptor, name);
  struct stat facts {};
  if (fstat(descriptor, &facts) == 0 && S_ISDIR(facts.st_mode)) {
    return BadInput(name, "is a folder, where a file is needed");
  }
  // Whoever has read a part of standard input meant us to go on from there.
  if (standard && lseek(descriptor, 0, SEEK_CUR) > 0) file.size_.reset();
  return file;
}

InputFile::InputFile(int descriptor, std::string name)
    : descriptor_(descriptor), name_(std::move(name)) {
  struct stat facts {};
  if (fstat(descriptor, &facts) == 0 && S_ISREG(facts.st_mode)) size_ = facts.st_size;
}

InputFile::InputFile(std::shared_ptr<const RemoteBytes> bytes, std::string name, int64_t size,
                     std::string stamp)
    : descriptor_(-1),
      name_(std::move(name)),
      size_(size),
      remote_(std::move(bytes)),
      remote_stamp_(std::move(stamp)) {}

InputFile::InputFile(InputFile&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)),
      name_(std::move(other.name_)),
      size_(other.size_),
      remote_(std::move(other.remote_)),
      remote_stamp_(std::move(other.remote_stamp_)) {}

InputFile& InputFile::operator=(InputFile&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  std::swap(size_, other.size_);
  std::swap(remote_, other.remote_);
  std::swap(remote_stamp_, other.remote_stamp_);
  return *this;
}

InputFile::~InputFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

std::string InputFile::stamp() const {
  struct stat facts {};
  return !remote() && fstat(descriptor_, &facts) == 0 ? FileStamp(facts) : remote_stamp_;
}

absl::Status InputFile::ReadAt(int64_t offset, int64_t bytes, char* out) const {
  if (remote()) {
    if (offset < 0 || bytes > size_.value_or(0) - offset)
      return BadInput(name_, "is cut off at byte ", size_.value_or(0));
    return remote_->ReadAt(offset, {out, static_cast<size_t>(bytes)});
  }
  for (int64_t done = 0; done < bytes;) {
    const ssize_t got = pread(descriptor_, out + done, bytes - done, offset + done);
    if (got == 0) {
      return BadInput(name_, "was cut off at byte ", offset + done, " while it was being read");
    }
    if (got < 0 && errno != EINTR) return SystemError(name_, "cannot be read");
    if (got > 0) done += got;
  }
  return absl::OkStatus();
}

bool InputFile::Cached() const {
  constexpr int64_t kProbes = 64;
  if (remote() || !size_) return false;
  char byte = 0;
  const iovec target{&byte, 1};
  for (int64_t i = 0; i < kProbes; ++i) {
    if (preadv2(descriptor_, &target, 1, *size_ / kProbes * i, RWF_NOWAIT) != 1) return false;
  }
  return true;
}

std::string FileStamp(const struct stat& facts) {
  return absl::StrCat(facts.st_ino, " ", facts.st_size, " ", facts.st_mtim.tv_sec, ".",
                      facts.st_mtim.tv_nsec, " ", facts.st_ctim.tv_sec, ".", facts.st_ctim.tv_nsec);
}

absl::Status ChangedWhileRead(const std::string& name) {
  return absl::FailedPreconditionError(name + " has changed while it was being read; try again");
}

absl::Status SystemError(const std::string& place, const char* what) {
  const int error = errno;
  const bool full = error == ENOSPC || error == EDQUOT || error == EFBIG;
  return {full ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal,
          absl::StrCat(place, ": ", what, ": ", std::strerror(error))};
}

}  // namespace shardmeans
