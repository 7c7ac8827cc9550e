#include "worker/link/packet_wire.h"

#include <grpcpp/support/byte_buffer.h>

#include <algorithm>
#include <array>
#include <utility>

#include "common/memory.h"
#include "shardmeans/cluster/v1/transport.pb.h"

namespace shardmeans {

namespace {

// A slice keeps all of the buffer that gRPC read it into. So a short packet is copied.
constexpr size_t kLongestCopied = 4 * kKiB;

// The field's tag, and its length as a varint that is padded to four bytes.
using FieldHead = std::array<char, 5>;

FieldHead HeadOfField(size_t size) {
  constexpr int kLengthDelimited = 2;
  FieldHead head = {cluster::v1::PeerPacket::kDataFieldNumber << 3 | kLengthDelimited};
  for (size_t i = 1; i < head.size(); ++i, size >>= 7) {
    head[i] = static_cast<char>((size & 0x7f) | (i + 1 < head.size() ? 0x80 : 0));
  }
  return head;
}

}  // namespace

grpc::ByteBuffer ToWire(const Packet& packet) {
  const FieldHead head = HeadOfField(packet.size());
  std::vector<grpc::Slice> slices = {grpc::Slice(head.data(), head.size())};
  for (const std::string_view piece : packet.pieces()) {
    slices.emplace_back(
        const_cast<char*>(piece.data()), piece.size(),
        [](void* copy) { delete static_cast<Packet*>(copy); }, new Packet(packet));
  }
  return {slices.data(), slices.size()};
}

std::optional<Packet> FromWire(const grpc::ByteBuffer& message) {
  auto slices = std::make_shared<std::vector<grpc::Slice>>();
  if (!message.Dump(slices.get()).ok()) return std::nullopt;
  FieldHead head = {};
  size_t in_head = 0;
  std::vector<std::string_view> pieces;
  pieces.reserve(slices->size());
  for (const grpc::Slice& slice : *slices) {
    const std::string_view bytes(reinterpret_cast<const char*>(slice.begin()), slice.size());
    const size_t taken = bytes.copy(head.data() + in_head, head.size() - in_head);
    in_head += taken;
    if (taken < bytes.size()) pieces.push_back(bytes.substr(taken));
  }
  Packet packet(std::move(pieces), std::move(slices));
  if (head != HeadOfField(packet.size())) return std::nullopt;
  if (packet.size() > kLongestCopied) return packet;
  return Packet(std::string(RecordReader(packet).Skip(packet.size()), packet.size()));
}

}  // namespace shardmeans
