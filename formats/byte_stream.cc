#include "formats/byte_stream.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "common/status.h"
#include "formats/layout.h"

namespace shardmeans {
namespace {

class FileSource : public ByteSource {
 public:
  explicit FileSource(std::shared_ptr<const InputFile> file) : file_(std::move(file)) {}

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) override {
    if (file_->remote()) {
      const int64_t bytes = std::min(capacity, file_->size().value_or(0) - offset_);
      RETURN_IF_ERROR(file_->ReadAt(offset_, bytes, out));
      offset_ += bytes;
      return bytes;
    }
    ssize_t got = 0;
    do {
      got = file_->size() ? pread(file_->descriptor(), out, capacity, offset_)
                          : read(file_->descriptor(), out, capacity);
    } while (got < 0 && errno == EINTR);
    if (got < 0) return SystemError(file_->name(), "cannot be read");
    offset_ += got;
    return got;
  }

 private:
  std::shared_ptr<const InputFile> file_;
  int64_t offset_ = 0;
};

}  // namespace

absl::StatusOr<InputFile> CreateNamelessFile(const std::string& name) {
  const char* folder = std::getenv("TMPDIR");
  std::string path = absl::StrCat(folder != nullptr ? folder : "/tmp", "/shardmeans-XXXXXX");
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) return SystemError(name, "cannot be copied to the temporary folder");
  unlink(path.c_str());
  return InputFile(descriptor, name);
}

ByteStream::ByteStream(std::shared_ptr<const InputFile> file)
    : name_(file->name()), source_(std::make_unique<FileSource>(file)) {
  if (file->size()) file_ = std::move(file);
}

absl::StatusOr<ByteStream> ByteStream::Open(const std::string& path) {
  ASSIGN_OR_RETURN(InputFile file, InputFile::Open(path));
  return ByteStream(std::make_shared<const InputFile>(std::move(file)));
}

absl::StatusOr<std::string_view> ByteStream::Peek(int64_t bytes) {
  if (end_ - begin_ < bytes && !ended_) {
    std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
    end_ -= std::exchange(begin_, 0);
  }
  while (end_ - begin_ < bytes && !ended_) {
    // The buffer grows with what arrives, not with what a header claims.
    if (end_ == buffer_.size()) buffer_.resize(std::min(bytes, 4 * end_ + 4096));
    ASSIGN_OR_RETURN(const int64_t got, source_->Read(&buffer_[end_], buffer_.size() - end_));
    end_ += got;
    ended_ = got == 0;
  }
  return std::string_view{buffer_}.substr(begin_, std::min(bytes, end_ - begin_));
}

absl::Status ByteStream::Discard(int64_t bytes) {
  while (bytes > 0) {
    ASSIGN_OR_RETURN(const std::string_view some, Peek(std::min(bytes, kChunkBytes)));
    if (some.empty()) break;
    Skip(some.size());
    bytes -= some.size();
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const InputFile>> Seekable(ByteStream stream, int64_t max_bytes) {
  if (stream.file()) return stream.file();
  return LocalCopy(std::move(stream), max_bytes);
}

absl::StatusOr<std::shared_ptr<const InputFile>> LocalCopy(ByteStream stream, int64_t max_bytes) {
  if (stream.file() && !stream.file()->remote()) return stream.file();
  ASSIGN_OR_RETURN(const InputFile copy, CreateNamelessFile(stream.name()));
  for (int64_t total = 0; total <= max_bytes;) {
    ASSIGN_OR_RETURN(const std::string_view bytes, stream.Peek(kChunkBytes));
    if (bytes.empty()) {
      const int descriptor = fcntl(copy.descriptor(), F_DUPFD_CLOEXEC, 0);
      if (descriptor < 0) return SystemError(stream.name(), "cannot be opened");
      return std::make_shared<const InputFile>(descriptor, stream.name());
    }
    const ssize_t written = write(copy.descriptor(), bytes.data(), bytes.size());
    if (written < 0) return SystemError(stream.name(), "cannot be copied to the temporary folder");
    stream.Skip(written);
    total += written;
  }
  return nullptr;
}

}  // namespace shardmeans
