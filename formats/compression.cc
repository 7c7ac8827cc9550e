#include "formats/compression.h"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <memory>
#include <span>

#include "common/status.h"
#include "formats/layout.h"

namespace shardmeans {
namespace {

constexpr int64_t kCompressedInputBytes = 64 << 10;
// How much input may pass without any output: names, comments, empty members and padding.
constexpr int64_t kMaxIdleBytes = 1 << 20;

bool IsGzip(std::string_view start) { return start.starts_with("\x1f\x8b\x08"); }

bool IsZstandard(std::string_view start) {
  if (start.size() < sizeof(uint32_t)) return false;
  const auto magic = LoadValue<uint32_t>(start.data());
  // pzstd starts with a frame that is to be skipped.
  return magic == ZSTD_MAGICNUMBER ||
         (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

// What all codecs share: feeding the library, and the limits.
class DecompressingSource : public ByteSource {
 public:
  DecompressingSource(ByteStream input, const char* codec, const char* unpacker)
      : input_(std::move(input)), codec_(codec), unpacker_(unpacker) {}
  DecompressingSource(const DecompressingSource&) = delete;

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) final {
    for (const int64_t start = consumed_; consumed_ - start < kMaxIdleBytes;) {
      if (pending_.empty()) {
        ASSIGN_OR_RETURN(pending_, input_.Peek(kCompressedInputBytes));
        input_.Skip(pending_.size());
      }
      if (between_members_ && pending_.empty()) return 0;
      if (between_members_ && pending_.front() == '\0') {  // Padding, as tapes and dd add.
        Consume(1);
        continue;
      }
      ASSIGN_OR_RETURN(const int64_t got, Advance(std::span(out, std::min(capacity, kChunkBytes))));
      if (got > 0) return got;
    }
    return Fault("goes on without holding any data");
  }

 protected:
  struct Progress {
    size_t consumed = 0;
    size_t produced = 0;
    bool ended_member = false;
    const char* damage = nullptr;  // In the library's words.
    bool too_large = false;        // Whether it needs more memory than it is allowed.
  };

  virtual Progress Step(std::string_view in, std::span<char> out) = 0;

 private:
  template <typename... Parts>
  absl::Status Fault(const Parts&... parts) const {
    return BadInput(input_.name(), "the ", codec_, " stream ", parts...);
  }

  void Consume(int64_t bytes) {
    pending_.remove_prefix(bytes);
    consumed_ += bytes;
  }

  absl::StatusOr<int64_t> Advance(std::span<char> out) {
    const Progress progress = Step(pending_, out);
    Consume(progress.consumed);
    produced_ += progress.produced;
    if (progress.too_large) return Fault("has a window above 128 MiB; unpack it with ", unpacker_);
    if (progress.damage != nullptr) {
      return Fault("is damaged near byte ", consumed_, " (", progress.damage,
                   "); copy or download the file again");
    }
    if (progress.consumed == 0 && progress.produced == 0 && !progress.ended_member) {
      return Fault("is cut off after ", consumed_, " bytes; copy or download the file again");
    }
    if (produced_ > std::max(kFreeExpansionBytes, kMaxExpansion * consumed_)) {
      return Fault("expands more than ", kMaxExpansion,
                   " times and may have no end; if it is real data, unpack it with ", unpacker_);
    }
    between_members_ = progress.ended_member;
    return progress.produced;
  }

  ByteStream input_;
  const char* codec_;
  const char* unpacker_;
  std::string_view pending_;  // Taken from `input_`, and not yet given to the library.
  int64_t consumed_ = 0;
  int64_t produced_ = 0;
  bool between_members_ = false;
};

class GzipSource : public DecompressingSource {
 public:
  explicit GzipSource(ByteStream input) : DecompressingSource(std::move(input), "gzip", "gunzip") {
    inflateInit2(&zlib_, MAX_WBITS + 16);  // On failure, inflate reports the error.
  }
  ~GzipSource() override { inflateEnd(&zlib_); }

 private:
  Progress Step(std::string_view in, std::span<char> out) override {
    zlib_.next_in = reinterpret_cast<const Bytef*>(in.data());
    zlib_.avail_in = in.size();
    zlib_.next_out = reinterpret_cast<Bytef*>(out.data());
    zlib_.avail_out = out.size();
    const int result = inflate(&zlib_, Z_NO_FLUSH);
    Progress progress{in.size() - zlib_.avail_in, out.size() - zlib_.avail_out,
                      result == Z_STREAM_END};
    if (progress.ended_member) {
      inflateReset(&zlib_);
    } else if (result != Z_OK && result != Z_BUF_ERROR) {
      progress.damage = zlib_.msg != nullptr ? zlib_.msg : zError(result);
    }
    return progress;
  }

  z_stream zlib_{};
};

class ZstandardSource : public DecompressingSource {
 public:
  explicit ZstandardSource(ByteStream input)
      : DecompressingSource(std::move(input), "Zstandard", "zstd -d --long=31") {}
  ~ZstandardSource() override { ZSTD_freeDCtx(context_); }

 private:
  Progress Step(std::string_view in, std::span<char> out) override {
    if (context_ == nullptr) return {.damage = "out of memory"};
    ZSTD_inBuffer from = {in.data(), in.size(), 0};
    ZSTD_outBuffer to = {out.data(), out.size(), 0};
    const size_t result = ZSTD_decompressStream(context_, &to, &from);
    return {from.pos, to.pos, result == 0,
            ZSTD_isError(result) != 0 ? ZSTD_getErrorName(result) : nullptr,
            ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge};
  }

  ZSTD_DCtx* context_ = ZSTD_createDCtx();
};

}  // namespace

bool IsCompressed(std::string_view start) { return IsGzip(start) || IsZstandard(start); }

absl::StatusOr<ByteStream> Decompress(ByteStream compressed) {
  std::string name = compressed.name();
  ASSIGN_OR_RETURN(const std::string_view start, compressed.Peek(sizeof(uint32_t)));
  if (IsGzip(start)) {
    return ByteStream(std::move(name), std::make_unique<GzipSource>(std::move(compressed)));
  }
  return ByteStream(std::move(name), std::make_unique<ZstandardSource>(std::move(compressed)));
}

}  // namespace shardmeans
