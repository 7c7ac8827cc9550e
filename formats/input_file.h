// A descriptor that is open for reading, with the name by which messages call it.
#ifndef SHARDMEANS_FORMATS_INPUT_FILE_H_
#define SHARDMEANS_FORMATS_INPUT_FILE_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

namespace shardmeans {

class InputFile {
 public:
  // The path "-" is standard input. A folder is refused.
  static absl::StatusOr<InputFile> Open(const std::string& path);

  // Takes over `descriptor`. The extension of `name` marks the formats that have no signature.
  InputFile(int descriptor, std::string name);
  InputFile(InputFile&& other) noexcept;
  InputFile& operator=(InputFile&& other) noexcept;
  ~InputFile();

  const std::string& name() const { return name_; }
  int descriptor() const { return descriptor_; }
  // The size when it was opened. Only a regular file has one.
  std::optional<int64_t> size() const { return size_; }

  // Reads exactly `bytes` of a regular file. Thread-safe.
  absl::Status ReadAt(int64_t offset, int64_t bytes, char* out) const;

 private:
  int descriptor_;
  std::string name_;
  std::optional<int64_t> size_;
};

// The error for input that the user has to fix: "<place>: <what is wrong>".
template <typename... Parts>
absl::Status BadInput(const std::string& place, const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(place, ": ", parts...));
}

// The error for a system call that has just failed: "<place>: <what>: <errno's text>".
absl::Status SystemError(const std::string& place, const char* what);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_INPUT_FILE_H_
