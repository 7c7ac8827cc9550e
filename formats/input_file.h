// A file or an object that is open for reading, with the name by which messages call it.
#ifndef SHARDMEANS_FORMATS_INPUT_FILE_H_
#define SHARDMEANS_FORMATS_INPUT_FILE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

struct stat;

namespace shardmeans {

inline constexpr std::string_view kObjectScheme = "s3://";
inline bool IsObjectUrl(std::string_view path) { return path.starts_with(kObjectScheme); }

// The bytes of one version of an object. Thread-safe.
class RemoteBytes {
 public:
  virtual ~RemoteBytes() = default;

  // Fills `out`, which ends within the object.
  virtual absl::Status ReadAt(int64_t offset, std::span<char> out) const = 0;
};

class InputFile {
 public:
  // The path "-" is standard input, and "s3://bucket/key" an object. A folder is refused.
  static absl::StatusOr<InputFile> Open(const std::string& path);

  // Takes over `descriptor`. The extension of `name` marks the formats that have no signature.
  InputFile(int descriptor, std::string name);
  InputFile(std::shared_ptr<const RemoteBytes> bytes, std::string name, int64_t size,
            std::string stamp);
  InputFile(InputFile&& other) noexcept;
  InputFile& operator=(InputFile&& other) noexcept;
  ~InputFile();

  const std::string& name() const { return name_; }
  // Whether it is an object, which has no descriptor, and of which each read may be a request.
  bool remote() const { return remote_ != nullptr; }
  int descriptor() const { return descriptor_; }
  // The size when it was opened. Only a regular file or an object has one.
  std::optional<int64_t> size() const { return size_; }
  // Text that differs between two files, and for one file after any write, even one that puts the
  // modification time back. Machines that share a file system or a store see the same stamp. It is
  // stored. For an object it is that of the version which is read.
  std::string stamp() const;

  // Reads exactly `bytes` of a regular file or an object. Thread-safe.
  absl::Status ReadAt(int64_t offset, int64_t bytes, char* out) const;

  // Whether the page cache has the whole of a regular file, by a sample of its pages.
  bool Cached() const;

 private:
  int descriptor_;
  std::string name_;
  std::optional<int64_t> size_;
  std::shared_ptr<const RemoteBytes> remote_;
  std::string remote_stamp_;
};

// What InputFile::stamp is for a file with this status.
std::string FileStamp(const struct stat& facts);

// FAILED_PRECONDITION, for a file that is no longer the one that was opened or listed.
absl::Status ChangedWhileRead(const std::string& name);

// The error for input that the user has to fix: "<place>: <what is wrong>".
template <typename... Parts>
absl::Status BadInput(const std::string& place, const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(place, ": ", parts...));
}

// The error for a system call that has just failed: "<place>: <what>: <errno's text>".
absl::Status SystemError(const std::string& place, const char* what);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_INPUT_FILE_H_
