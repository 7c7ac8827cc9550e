#include "server/store/disk.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"

namespace shardmeans {

int Disk::Create(const std::string& path) {
  return open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

ssize_t Disk::Write(int descriptor, std::string_view bytes, int64_t offset) {
  return pwrite(descriptor, bytes.data(), bytes.size(), offset);
}

int Disk::Sync(int descriptor) { return durable_ ? fsync(descriptor) : 0; }

bool MeansNoSpace(int error) { return error == ENOSPC || error == EDQUOT || error == EFBIG; }

absl::Status DiskError(const std::string& action, const std::string& path) {
  const int error = errno;
  const std::string message =
      absl::StrCat("cannot ", action, " ", path, ": ", std::strerror(error));
  if (!MeansNoSpace(error)) return absl::InternalError(message);
  return absl::ResourceExhaustedError(
      absl::StrCat("the coordinator's disk is full (", message,
                   "); delete jobs or datasets, or give it more space"));
}

absl::StatusOr<std::unique_ptr<NewFile>> NewFile::Create(Disk& disk, const std::string& path) {
  unlink(path.c_str());
  const int descriptor = disk.Create(path);
  if (descriptor < 0) return DiskError("create", path);
  return std::unique_ptr<NewFile>(new NewFile(disk, path, descriptor));
}

NewFile::~NewFile() {
  close(descriptor_);
  if (!kept_) unlink(path_.c_str());
}

absl::Status NewFile::Write(int64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = disk_.Write(descriptor_, bytes, offset);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return DiskError("write", path_);
    bytes.remove_prefix(written);
    offset += written;
  }
  return absl::OkStatus();
}

absl::Status NewFile::Seal(int64_t size) {
  if (lseek(descriptor_, 0, SEEK_END) < size)
    return absl::InternalError(path_ + " was not written to its end");
  if (ftruncate(descriptor_, size) != 0 || disk_.Sync(descriptor_) != 0)
    return DiskError("write", path_);
  return SyncFolder(disk_, std::filesystem::path(path_).parent_path());
}

absl::Status NewFile::KeepAs(const std::string& path) {
  if (std::rename(path_.c_str(), path.c_str()) != 0) return DiskError("create", path);
  Keep();
  return SyncFolder(disk_, std::filesystem::path(path).parent_path());
}

absl::Status SyncFolder(Disk& disk, const std::string& path) {
  const int folder = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return DiskError("open", path);
  const absl::Cleanup close_folder = [folder] { close(folder); };
  return disk.Sync(folder) == 0 ? absl::OkStatus() : DiskError("sync", path);
}

}  // namespace shardmeans
