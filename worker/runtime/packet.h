// What one worker sends another, and how records are read from it.
#ifndef SHARDMEANS_WORKER_RUNTIME_PACKET_H_
#define SHARDMEANS_WORKER_RUNTIME_PACKET_H_

#include <cstddef>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace shardmeans {

// Bytes that never change, in the pieces in which they were written or received. Copies share them,
// so a packet passes through a transport without being copied.
class Packet {
 public:
  Packet() = default;
  explicit Packet(std::string bytes);
  // The pieces must be valid for as long as `owner` lives.
  Packet(std::vector<std::string_view> pieces, std::shared_ptr<const void> owner);

  size_t size() const { return size_; }
  const std::vector<std::string_view>& pieces() const { return pieces_; }

 private:
  std::vector<std::string_view> pieces_;
  std::shared_ptr<const void> owner_;
  size_t size_ = 0;
};

// Reads back, in order, what was put into an exchange. Its source must outlive it.
class RecordReader {
 public:
  explicit RecordReader(std::string_view bytes) : bytes_(bytes) {}
  explicit RecordReader(const Packet& packet)
      : next_piece_(packet.pieces().data()), later_(packet.size()) {}

  size_t left() const { return bytes_.size() + later_; }
  bool done() const { return left() == 0; }

  // The next `size` bytes, which stay valid as long as the reader. They are not aligned.
  const char* Skip(size_t size) {
    if (size > bytes_.size()) [[unlikely]] {
      return SkipAcrossPieces(size);
    }
    const char* start = bytes_.data();
    bytes_.remove_prefix(size);
    return start;
  }

  template <typename T>
  T Read() {
    T value;
    std::memcpy(&value, Skip(sizeof(T)), sizeof(T));
    return value;
  }

 private:
  const char* SkipAcrossPieces(size_t size);
  void TakePiece();

  std::string_view bytes_ = "";  // What is left of the current piece.
  const std::string_view* next_piece_ = nullptr;
  size_t later_ = 0;                             // In the pieces from that one on.
  std::vector<std::unique_ptr<char[]>> joined_;  // Copies of what lay in several pieces.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_PACKET_H_
