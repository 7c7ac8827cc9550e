#ifndef SHARDMEANS_COMMON_DAEMON_FILE_STAMP_H_
#define SHARDMEANS_COMMON_DAEMON_FILE_STAMP_H_

#include <sys/stat.h>

#include <string>

#include "absl/strings/str_cat.h"

namespace shardmeans {

// Text that differs between two files, and for one file after any write, even one that puts the
// modification time back. Machines that share a file system see the same stamp. It is stored.
// Empty if `descriptor` is not open.
inline std::string FileStamp(int descriptor) {
  struct stat file = {};
  if (fstat(descriptor, &file) != 0) return "";
  return absl::StrCat(file.st_ino, " ", file.st_size, " ", file.st_mtim.tv_sec, ".",
                      file.st_mtim.tv_nsec, " ", file.st_ctim.tv_sec, ".", file.st_ctim.tv_nsec);
}

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_FILE_STAMP_H_
