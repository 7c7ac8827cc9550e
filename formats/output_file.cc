#include "formats/output_file.h"

#include "formats/input_file.h"

namespace shardmeans {

absl::StatusOr<OutputFile> OutputFile::Create(const std::string& path) {
  std::FILE* file = std::fopen(path.c_str(), "wbe");
  if (file == nullptr) return SystemError(path, "cannot be created");
  return OutputFile(path, file, std::fclose);
}

absl::Status OutputFile::Write(std::string_view bytes) {
  if (file_ && (bytes.empty() || std::fwrite(bytes.data(), bytes.size(), 1, file_.get()) == 1)) {
    return absl::OkStatus();
  }
  return Failure();
}

absl::Status OutputFile::Rewind() {
  return file_ && std::fseek(file_.get(), 0, SEEK_SET) == 0 ? absl::OkStatus() : Failure();
}

absl::Status OutputFile::Close() {
  if (!file_) return Failure();
  if (file_.get_deleter()(file_.release()) != 0) return SystemError(path_, "cannot be written");
  return absl::OkStatus();
}

absl::Status OutputFile::Failure() const {
  if (!file_) return absl::InternalError(path_ + ": is used after it was closed");
  return SystemError(path_, "cannot be written");
}

}  // namespace shardmeans
