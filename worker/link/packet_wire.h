// A packet as a serialized PeerPacket, and back, without a copy of its bytes.
#ifndef SHARDMEANS_WORKER_LINK_PACKET_WIRE_H_
#define SHARDMEANS_WORKER_LINK_PACKET_WIRE_H_

#include <optional>

#include "worker/runtime/packet.h"

namespace grpc {
class ByteBuffer;
}  // namespace grpc

namespace shardmeans {

grpc::ByteBuffer ToWire(const Packet& packet);

// Takes only what ToWire has made, in any slices.
std::optional<Packet> FromWire(const grpc::ByteBuffer& message);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_PACKET_WIRE_H_
