#include "formats/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>

#include "common/status.h"
#include "formats/layout.h"

namespace shardmeans {
namespace {

constexpr int64_t kGzipInputBytes = 64 << 10;
// How much input may pass without any output: names, comments, empty members and padding.
constexpr int64_t kMaxIdleGzipBytes = 1 << 20;

class GzipSource : public ByteSource {
 public:
  explicit GzipSource(ByteStream input) : input_(std::move(input)) {
    inflateInit2(&zlib_, MAX_WBITS + 16);  // On failure, inflate reports the error.
  }
  GzipSource(const GzipSource&) = delete;
  ~GzipSource() override { inflateEnd(&zlib_); }

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) override {
    for (const int64_t start = consumed_; consumed_ - start < kMaxIdleGzipBytes;) {
      if (pending_.empty()) {
        ASSIGN_OR_RETURN(pending_, input_.Peek(kGzipInputBytes));
        input_.Skip(pending_.size());
      }
      if (between_members_ && pending_.empty()) return 0;
      if (between_members_ && pending_.front() == '\0') {  // Padding, as tapes and dd add.
        Consume(1);
        continue;
      }
      ASSIGN_OR_RETURN(const int64_t got, Inflate(out, std::min(capacity, kChunkBytes)));
      if (got > 0) return got;
    }
    return BadInput(input_.name(), "the gzip stream goes on without holding any data");
  }

 private:
  void Consume(int64_t bytes) {
    pending_.remove_prefix(bytes);
    consumed_ += bytes;
  }

  absl::StatusOr<int64_t> Inflate(char* out, int64_t capacity) {
    zlib_.next_in = reinterpret_cast<const Bytef*>(pending_.data());
    zlib_.avail_in = pending_.size();
    zlib_.next_out = reinterpret_cast<Bytef*>(out);
    zlib_.avail_out = capacity;
    const int result = inflate(&zlib_, Z_NO_FLUSH);
    Consume(pending_.size() - zlib_.avail_in);
    produced_ += capacity - zlib_.avail_out;
    if (result == Z_BUF_ERROR) {
      return BadInput(input_.name(), "the gzip stream is cut off after ", consumed_,
                      " bytes; copy or download the file again");
    }
    if (result != Z_OK && result != Z_STREAM_END) {
      return BadInput(input_.name(), "the gzip stream is damaged near byte ", consumed_, " (",
                      zlib_.msg != nullptr ? zlib_.msg : zError(result),
                      "); copy or download the file again");
    }
    if (produced_ > std::max(kFreeExpansionBytes, kMaxExpansion * consumed_)) {
      return BadInput(input_.name(), "the gzip stream expands more than ", kMaxExpansion,
                      " times and may have no end; if it is real data, unpack it with gunzip");
    }
    between_members_ = result == Z_STREAM_END;
    if (between_members_) inflateReset(&zlib_);
    return capacity - zlib_.avail_out;
  }

  ByteStream input_;
  std::string_view pending_;  // Taken from `input_`, and not yet given to zlib.
  z_stream zlib_{};
  int64_t consumed_ = 0;
  int64_t produced_ = 0;
  bool between_members_ = false;
};

}  // namespace

ByteStream Gunzip(ByteStream compressed) {
  std::string name = compressed.name();
  return {std::move(name), std::make_unique<GzipSource>(std::move(compressed))};
}

}  // namespace shardmeans
