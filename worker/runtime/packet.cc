#include "worker/runtime/packet.h"

#include <algorithm>
#include <utility>

#include "worker/runtime/inbox.h"

namespace shardmeans {

Packet::Packet(std::string bytes) : size_(bytes.size()) {
  auto owned = std::make_shared<const std::string>(std::move(bytes));
  pieces_ = {*owned};
  owner_ = std::move(owned);
}

Packet::Packet(std::vector<std::string_view> pieces, std::shared_ptr<const void> owner)
    : pieces_(std::move(pieces)), owner_(std::move(owner)) {
  for (const std::string_view piece : pieces_) size_ += piece.size();
}

void RecordReader::TakePiece() {
  while (bytes_.empty()) bytes_ = *next_piece_++;
  later_ -= bytes_.size();
}

const char* RecordReader::SkipAcrossPieces(size_t size) {
  if (size > left()) throw RoundAborted(absl::InternalError("a record is cut short"));
  if (bytes_.empty()) TakePiece();
  if (size <= bytes_.size()) return Skip(size);
  char* joined = joined_.emplace_back(new char[size]).get();
  for (size_t done = 0; done < size;) {
    if (bytes_.empty()) TakePiece();
    const size_t part = std::min(size - done, bytes_.size());
    std::memcpy(joined + done, Skip(part), part);
    done += part;
  }
  return joined;
}

}  // namespace shardmeans
