// A file that is being written through a buffer.
#ifndef SHARDMEANS_FORMATS_OUTPUT_FILE_H_
#define SHARDMEANS_FORMATS_OUTPUT_FILE_H_

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"

namespace shardmeans {

// Errors name the path. A full disk is RESOURCE_EXHAUSTED, and may show only in `Close`.
class OutputFile {
 public:
  // Creates or truncates `path`. To replace a file safely, write under another name and rename.
  static absl::StatusOr<OutputFile> Create(const std::string& path);
  // Closing it only flushes.
  static OutputFile StandardOutput() { return {"standard output", stdout, std::fflush}; }

  const std::string& path() const { return path_; }

  absl::Status Write(std::string_view bytes);
  // The next bytes overwrite the first ones.
  absl::Status Rewind();
  // Every later call fails.
  absl::Status Close();

 private:
  OutputFile(std::string path, std::FILE* file, int (*close)(std::FILE*))
      : path_(std::move(path)), file_(file, close) {}

  absl::Status Failure() const;

  std::string path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_OUTPUT_FILE_H_
