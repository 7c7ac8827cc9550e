// The one folder from which clients may import files.
#ifndef SHARDMEANS_SERVER_STORE_DATA_ROOT_H_
#define SHARDMEANS_SERVER_STORE_DATA_ROOT_H_

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "formats/input_file.h"

namespace shardmeans {

inline constexpr size_t kMaxPathBytes = 4096;

class DataRoot {
 public:
  struct File {
    InputFile file;         // Named as the client named it.
    std::string real_path;  // Absolute, and without links.
  };

  // With an empty path there is no data root, and nothing can be opened.
  static absl::StatusOr<DataRoot> At(const std::string& path);

  // Opens a regular file by a path relative to the root, or an absolute one. A path that ends up
  // outside the root, by ".." or by a link, is PERMISSION_DENIED whether or not a file is there.
  absl::StatusOr<File> Open(const std::string& path) const;

 private:
  bool Contains(const std::filesystem::path& real_path) const;

  std::filesystem::path root_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_STORE_DATA_ROOT_H_
