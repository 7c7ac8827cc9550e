// The coordinator's writes to files, behind a seam at which tests fail any one of them.
#ifndef SHARDMEANS_SERVER_STORE_DISK_H_
#define SHARDMEANS_SERVER_STORE_DISK_H_

#include <sys/types.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace shardmeans {

// The system calls, with their results and errno.
class Disk {
 public:
  // Without `durable`, Sync does nothing.
  explicit Disk(bool durable) : durable_(durable) {}
  virtual ~Disk() = default;

  bool durable() const { return durable_; }

  virtual int Create(const std::string& path);
  virtual ssize_t Write(int descriptor, std::string_view bytes, int64_t offset);
  virtual int Sync(int descriptor);

 private:
  const bool durable_;
};

// Whether an errno tells of a full disk, a quota, or a limit on the size of files.
bool MeansNoSpace(int error);

// The failure of the system call that has just set errno. A full disk is RESOURCE_EXHAUSTED.
absl::Status DiskError(const std::string& action, const std::string& path);

// A file that is being written, and is removed again unless it is kept.
class NewFile {
 public:
  // Replaces any file at `path`; whoever has that one open goes on writing to the old one.
  static absl::StatusOr<std::unique_ptr<NewFile>> Create(Disk& disk, const std::string& path);
  NewFile(const NewFile&) = delete;
  NewFile& operator=(const NewFile&) = delete;
  ~NewFile();

  // Thread-safe.
  absl::Status Write(int64_t offset, std::string_view bytes);
  // Cuts the file to `size`, and makes it and its name durable.
  absl::Status Seal(int64_t size);
  void Keep() { kept_ = true; }
  // Keeps a sealed file under another name in its folder, in place of any file of that name.
  absl::Status KeepAs(const std::string& path);

 private:
  NewFile(Disk& disk, std::string path, int descriptor)
      : disk_(disk), path_(std::move(path)), descriptor_(descriptor) {}

  Disk& disk_;
  const std::string path_;
  const int descriptor_;
  bool kept_ = false;
};

// Makes the names in a folder durable.
absl::Status SyncFolder(Disk& disk, const std::string& path);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_STORE_DISK_H_
