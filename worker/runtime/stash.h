// Bytes on a worker's scratch disk. Every piece is checked when it is read back. A disk's fault, or
// a piece that has changed, aborts the round as UNAVAILABLE.
#ifndef SHARDMEANS_WORKER_RUNTIME_STASH_H_
#define SHARDMEANS_WORKER_RUNTIME_STASH_H_

#include <cstdint>
#include <memory>
#include <mutex>
#include <string_view>
#include <type_traits>

#include "absl/functional/function_ref.h"
#include "common/memory.h"
#include "common/scratch_piece.h"
#include "worker/runtime/links.h"

namespace shardmeans {

// One scratch file, which is opened when it is first needed. Things that have one lifetime share a
// file, and its space is freed with the last of them. Thread-safe.
class Scratch {
 public:
  explicit Scratch(Links& links) : links_(links) {}

  ScratchFile& file();
  // The offset of `bytes` that nobody has had. They take no space until they are written.
  int64_t Allocate(int64_t bytes);

  ScratchPiece Write(int64_t offset, std::string_view bytes);
  void Read(const ScratchPiece& piece, char* out);

 private:
  Links& links_;
  std::mutex mutex_;
  std::unique_ptr<ScratchFile> file_;
  int64_t end_ = 0;
};

// A list of pieces in a scratch file. Threads may read it at once.
class Stash {
 public:
  explicit Stash(std::shared_ptr<Scratch> scratch = nullptr) : scratch_(std::move(scratch)) {}

  // Forgets all pieces. The next `bytes` will lie side by side, so that they are read in one sweep,
  // and in the place of the last ones if they fit there. `pieces` is about how many they will be.
  void Reset(int64_t bytes, int64_t pieces = 0);
  void Append(std::string_view piece);

  size_t pieces() const { return pieces_.size(); }
  int64_t SizeOf(size_t piece) const { return pieces_[piece].size; }
  void Read(size_t piece, char* out) const { scratch_->Read(pieces_[piece], out); }
  // Reads the pieces in order, through one buffer.
  void ForEachPiece(absl::FunctionRef<void(std::string_view)> visit) const;
  // Has the disk start on all pieces, without waiting for it.
  void Prefetch() const;

 private:
  std::shared_ptr<Scratch> scratch_;
  Vec<ScratchPiece> pieces_;
  int64_t room_offset_ = 0;
  int64_t room_bytes_ = 0;
  int64_t used_bytes_ = 0;  // Of that room.
};

// Collects small records into the pieces of a stash. A record is never cut.
class Spool {
 public:
  // Holds `piece_bytes` of memory until Finish.
  Spool(Stash stash, int64_t piece_bytes);

  // Adds a record of two parts. Thread-safe.
  void Add(std::string_view head, std::string_view tail = {});
  Stash Finish();

 private:
  void Flush();

  std::mutex mutex_;
  Stash stash_;
  const size_t capacity_;
  Buffer piece_;
  size_t size_ = 0;
};

template <typename T>
std::string_view AsRecord(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof(T)};
}

template <typename T>
std::string_view ArrayBytes(const Vec<T>& values) {
  static_assert(std::is_trivially_copyable_v<T>);
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_STASH_H_
