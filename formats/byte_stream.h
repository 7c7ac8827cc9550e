// Bytes in order, from a file or from a decoder that is stacked on another stream.
#ifndef SHARDMEANS_FORMATS_BYTE_STREAM_H_
#define SHARDMEANS_FORMATS_BYTE_STREAM_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "formats/input_file.h"

namespace shardmeans {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Reads up to `capacity` > 0 bytes and returns their number, which is 0 only at the end.
  virtual absl::StatusOr<int64_t> Read(char* out, int64_t capacity) = 0;
};

// A source with lookahead.
class ByteStream {
 public:
  ByteStream(std::string name, std::unique_ptr<ByteSource> source)
      : name_(std::move(name)), source_(std::move(source)) {}
  explicit ByteStream(std::shared_ptr<const InputFile> file);
  // The bytes of what InputFile::Open opens.
  static absl::StatusOr<ByteStream> Open(const std::string& path);

  const std::string& name() const { return name_; }
  // The file or object whose bytes these are, if they can also be read from it at any offset.
  const std::shared_ptr<const InputFile>& file() const { return file_; }

  // The next `bytes` bytes, or all that are left. Valid until the next Peek.
  absl::StatusOr<std::string_view> Peek(int64_t bytes);
  // Passes bytes that Peek has shown.
  void Skip(int64_t bytes) { begin_ += bytes; }
  // Reads and passes the next `bytes` bytes, or all that are left.
  absl::Status Discard(int64_t bytes);

 private:
  std::string name_;
  std::unique_ptr<ByteSource> source_;
  std::shared_ptr<const InputFile> file_;
  std::string buffer_;
  int64_t begin_ = 0;
  int64_t end_ = 0;
  bool ended_ = false;
};

// An empty file in the temporary folder, for reading and writing, that goes when it is closed.
// Messages call it `name`.
absl::StatusOr<InputFile> CreateNamelessFile(const std::string& name);

// Random access to a stream of which nothing has been skipped: its own file, or else a nameless
// copy in the temporary folder. Null if the copy would pass `max_bytes`.
absl::StatusOr<std::shared_ptr<const InputFile>> Seekable(ByteStream stream, int64_t max_bytes);
// The same with a descriptor, so an object is copied too.
absl::StatusOr<std::shared_ptr<const InputFile>> LocalCopy(ByteStream stream, int64_t max_bytes);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_BYTE_STREAM_H_
