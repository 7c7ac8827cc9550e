#include "worker/runtime/stash.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/checksum.h"
#include "worker/runtime/inbox.h"

namespace shardmeans {

ScratchFile& Scratch::file() {
  const std::lock_guard lock(mutex_);
  if (file_ == nullptr) file_ = OrAbort(links_.OpenScratch());
  return *file_;
}

int64_t Scratch::Allocate(int64_t bytes) {
  const std::lock_guard lock(mutex_);
  return std::exchange(end_, end_ + bytes);
}

ScratchPiece Scratch::Write(int64_t offset, std::string_view bytes) {
  if (!bytes.empty()) OrAbort(file().Write(offset, bytes));
  return {offset, std::ssize(bytes), Checksum(bytes)};
}

void Scratch::Read(const ScratchPiece& piece, char* out) {
  const auto [offset, size, checksum] = piece;
  if (size == 0) return;
  OrAbort(file().Read(offset, {out, static_cast<size_t>(size)}));
  if (Checksum({out, static_cast<size_t>(size)}) == checksum) return;
  throw RoundAborted(absl::UnavailableError(
      absl::StrCat("a scratch file in ", file().place(),
                   " gave back other bytes than were written; check that disk")));
}

void Stash::Reset(int64_t bytes, int64_t pieces) {
  pieces_.clear();
  pieces_.reserve(pieces);
  used_bytes_ = 0;
  if (bytes <= room_bytes_) return;
  if (room_bytes_ > 0) scratch_->file().Discard(room_offset_, room_bytes_);
  // What has grown once may grow again, and spare offsets cost nothing.
  room_bytes_ = room_bytes_ > 0 ? 2 * bytes : bytes;
  room_offset_ = scratch_->Allocate(room_bytes_);
}

void Stash::Append(std::string_view piece) {
  const int64_t size = std::ssize(piece);
  const int64_t offset = used_bytes_ + size <= room_bytes_
                             ? room_offset_ + std::exchange(used_bytes_, used_bytes_ + size)
                             : scratch_->Allocate(size);
  pieces_.push_back(scratch_->Write(offset, piece));
}

void Stash::ForEachPiece(absl::FunctionRef<void(std::string_view)> visit) const {
  if (pieces_.empty()) return;
  const Buffer buffer(std::ranges::max(pieces_, {}, &ScratchPiece::size).size);
  for (size_t piece = 0; piece < pieces_.size(); ++piece) {
    Read(piece, buffer.data());
    visit({buffer.data(), static_cast<size_t>(SizeOf(piece))});
  }
}

// Piece by piece, since the kernel heeds only the start of a long range.
void Stash::Prefetch() const {
  for (const ScratchPiece& piece : pieces_) {
    if (piece.size > 0) scratch_->file().Prefetch(piece.offset, piece.size);
  }
}

Spool::Spool(Stash stash, int64_t piece_bytes)
    : stash_(std::move(stash)), capacity_(piece_bytes), piece_(capacity_) {}

void Spool::Add(std::string_view head, std::string_view tail) {
  const std::lock_guard lock(mutex_);
  if (size_ + head.size() + tail.size() > capacity_) Flush();
  if (head.size() + tail.size() > capacity_) return stash_.Append(std::string(head).append(tail));
  size_ += head.copy(piece_.data() + size_, head.size());
  size_ += tail.copy(piece_.data() + size_, tail.size());
}

void Spool::Flush() {
  if (size_ > 0) stash_.Append({piece_.data(), std::exchange(size_, 0)});
}

Stash Spool::Finish() {
  Flush();
  piece_ = Buffer();
  return std::move(stash_);
}

}  // namespace shardmeans
