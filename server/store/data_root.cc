#include "server/store/data_root.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"

namespace shardmeans {
namespace {

absl::Status CannotOpen(const std::string& path) {
  const bool missing = errno == ENOENT || errno == ENOTDIR;
  return {missing ? absl::StatusCode::kNotFound : absl::StatusCode::kInvalidArgument,
          absl::StrCat(path, ": ", std::strerror(errno))};
}

}  // namespace

absl::StatusOr<DataRoot> DataRoot::At(const std::string& path) {
  DataRoot root;
  if (path.empty()) return root;
  std::error_code error;
  root.root_ = std::filesystem::canonical(path, error);
  if (error || !std::filesystem::is_directory(root.root_, error)) {
    return absl::InvalidArgumentError(absl::StrCat("--data-root ", path, " is not a folder"));
  }
  return root;
}

bool DataRoot::Contains(const std::filesystem::path& real_path) const {
  return std::mismatch(root_.begin(), root_.end(), real_path.begin(), real_path.end()).first ==
         root_.end();
}

absl::StatusOr<DataRoot::File> DataRoot::Open(const std::string& path) const {
  namespace fs = std::filesystem;
  if (root_.empty())
    return absl::FailedPreconditionError(
        "this server has no --data-root to import from; upload the data instead");
  if (path.empty() || path.size() > kMaxPathBytes || path.find('\0') != std::string::npos) {
    return absl::InvalidArgumentError(
        absl::StrCat("a path has 1 to ", kMaxPathBytes, " bytes, none of them zero"));
  }
  absl::Status outside = absl::PermissionDeniedError(path + " is outside the data root");
  // The path is looked up once, without opening the file, and every check is made on what it led
  // to. So a link that is swapped in meanwhile changes nothing.
  std::error_code error;
  const int found = open((root_ / path).c_str(), O_PATH | O_CLOEXEC);
  if (found < 0) {
    absl::Status failure = CannotOpen(path);
    const fs::path nearest = fs::weakly_canonical(root_ / path, error);
    return Contains(error ? (root_ / path).lexically_normal() : nearest) ? failure : outside;
  }
  const absl::Cleanup close_found = [found] { close(found); };
  const std::string handle = absl::StrCat("/proc/self/fd/", found);
  const fs::path real_path = fs::read_symlink(handle, error);
  if (!Contains(real_path)) return outside;
  if (!fs::is_regular_file(handle, error))
    return BadInput(path, "only a regular file can be imported");
  const int descriptor = open(handle.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return CannotOpen(path);
  return File{InputFile(descriptor, path), real_path};
}

}  // namespace shardmeans
