#include "server/store/data_root.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "common/status.h"
#include "formats/s3/store.h"

namespace shardmeans {
namespace {

absl::Status CannotOpen(const std::string& path) {
  const bool missing = errno == ENOENT || errno == ENOTDIR;
  return {missing ? absl::StatusCode::kNotFound : absl::StatusCode::kInvalidArgument,
          absl::StrCat(path, ": ", std::strerror(errno))};
}

absl::Status CheckPathText(const std::string& path) {
  if (!path.empty() && path.size() <= kMaxPathBytes && path.find('\0') == std::string::npos)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("a path has 1 to ", kMaxPathBytes, " bytes, none of them zero"));
}

std::string HandleOf(const InputFile& found) {
  return absl::StrCat("/proc/self/fd/", found.descriptor());
}

}  // namespace

absl::StatusOr<DataRoot> DataRoot::At(const std::string& path, const std::string& s3_prefixes) {
  DataRoot root;
  for (const absl::string_view item : absl::StrSplit(s3_prefixes, ',', absl::SkipWhitespace())) {
    const std::string prefix(absl::StripAsciiWhitespace(item));
    if (prefix != kObjectScheme && !s3::Url::Parse(prefix).ok())
      return BadInput("--s3-prefixes", "\"", prefix,
                      "\" is not like s3://BUCKET or s3://BUCKET/FOLDER");
    root.prefixes_.push_back(prefix.ends_with('/') ? prefix : prefix + "/");
  }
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

absl::Status DataRoot::CheckObject(const std::string& url) const {
  RETURN_IF_ERROR(CheckPathText(url));
  if (prefixes_.empty()) {
    return absl::PermissionDeniedError(url + ": this server has no --s3-prefixes to import from");
  }
  // A store that keeps its objects as files may take ".." for the folder above.
  const std::vector<std::string> steps = absl::StrSplit(url, absl::ByAnyChar("/\\"));
  const auto covers = [folder = url + "/"](const std::string& prefix) {
    return folder.starts_with(prefix);
  };
  if (std::ranges::any_of(prefixes_, covers) && std::ranges::count(steps, "..") == 0)
    return absl::OkStatus();
  return absl::PermissionDeniedError(url + " is outside this server's --s3-prefixes");
}

// The path is looked up once, and every check is made on what it led to. So a link that is swapped
// in meanwhile changes nothing.
absl::StatusOr<InputFile> DataRoot::Find(const std::string& path) const {
  namespace fs = std::filesystem;
  if (root_.empty())
    return absl::FailedPreconditionError(
        "this server has no --data-root to import from; upload the data instead");
  RETURN_IF_ERROR(CheckPathText(path));
  absl::Status outside = absl::PermissionDeniedError(path + " is outside the data root");
  std::error_code error;
  const int descriptor = open((root_ / path).c_str(), O_PATH | O_CLOEXEC);
  if (descriptor < 0) {
    absl::Status failure = CannotOpen(path);
    const fs::path nearest = fs::weakly_canonical(root_ / path, error);
    return Contains(error ? (root_ / path).lexically_normal() : nearest) ? failure : outside;
  }
  InputFile found(descriptor, path);
  if (!Contains(fs::read_symlink(HandleOf(found), error))) return outside;
  return found;
}

absl::StatusOr<InputFile> DataRoot::Open(const std::string& path) const {
  if (IsObjectUrl(path)) {
    RETURN_IF_ERROR(CheckObject(path));
    return InputFile::Open(path);
  }
  ASSIGN_OR_RETURN(const InputFile found, Find(path));
  if (!found.size())
    return BadInput(path, "only regular files, and folders of them, can be imported");
  const int descriptor = open(HandleOf(found).c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return CannotOpen(path);
  return InputFile(descriptor, path);
}

absl::StatusOr<Listing> DataRoot::List(const std::string& path) const {
  if (IsObjectUrl(path)) {
    RETURN_IF_ERROR(CheckObject(path));
    return ListFolder(path);
  }
  ASSIGN_OR_RETURN(const InputFile found, Find(path));
  absl::StatusOr<Listing> listing = ListFolder(HandleOf(found));
  if (listing.ok()) return listing;
  return absl::InvalidArgumentError(
      absl::StrReplaceAll(listing.status().message(), {{HandleOf(found), path}}));
}

ReadOptions DataRoot::Reading() const {
  return {.open_file = [this](const std::string& path) -> absl::StatusOr<ByteStream> {
            ASSIGN_OR_RETURN(InputFile file, Open(path));
            return ByteStream(std::make_shared<const InputFile>(std::move(file)));
          },
          .list_folder = std::bind_front(&DataRoot::List, this)};
}

}  // namespace shardmeans
