// The one folder, and the prefixes of an object store, from which clients may import.
#ifndef SHARDMEANS_SERVER_STORE_DATA_ROOT_H_
#define SHARDMEANS_SERVER_STORE_DATA_ROOT_H_

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/point_reader.h"

namespace shardmeans {

inline constexpr size_t kMaxPathBytes = 4096;

// A path is relative to the root, or absolute, or "s3://bucket/key". One that ends up outside the
// root, by ".." or by a link, or that is under none of the prefixes, is PERMISSION_DENIED whether
// or not anything is there. Thread-safe.
class DataRoot {
 public:
  // With an empty path there is no folder. The prefixes are separated by commas. Each covers its
  // own key and those that go on from it after a slash, and "s3://" covers every bucket.
  static absl::StatusOr<DataRoot> At(const std::string& path, const std::string& s3_prefixes = "");

  // Absolute, and without links.
  std::string path() const { return root_; }

  // Opens a regular file or an object, under the name that the client gave it.
  absl::StatusOr<InputFile> Open(const std::string& path) const;
  // As ListFolder.
  absl::StatusOr<Listing> List(const std::string& path) const;
  // Options that reach files by these two alone. They refer to this object.
  ReadOptions Reading() const;

 private:
  bool Contains(const std::filesystem::path& real_path) const;
  absl::Status CheckObject(const std::string& url) const;
  // A descriptor that names what the path leads to, without having opened it.
  absl::StatusOr<InputFile> Find(const std::string& path) const;

  std::filesystem::path root_;
  std::vector<std::string> prefixes_;  // Each ends with a slash.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_STORE_DATA_ROOT_H_
