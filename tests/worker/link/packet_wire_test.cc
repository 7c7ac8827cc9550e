#include "worker/link/packet_wire.h"

#include <grpcpp/support/byte_buffer.h>

#include "gtest/gtest.h"
#include "shardmeans/cluster/v1/transport.pb.h"

namespace shardmeans {
namespace {

std::string Flatten(const grpc::ByteBuffer& message) {
  grpc::Slice slice;
  EXPECT_TRUE(message.DumpToSingleSlice(&slice).ok());
  return {reinterpret_cast<const char*>(slice.begin()), slice.size()};
}

grpc::ByteBuffer InSlices(const std::string& bytes, size_t step) {
  std::vector<grpc::Slice> slices;
  for (size_t at = 0; at < bytes.size(); at += step) slices.emplace_back(bytes.substr(at, step));
  return {slices.data(), slices.size()};
}

TEST(PacketWire, APacketIsAPeerPacketAndComesBackFromAnySlices) {
  for (const size_t size : {1, 200, 70000}) {
    std::string bytes;
    while (bytes.size() < size) bytes += static_cast<char>(bytes.size() % 251);
    const std::string wire = Flatten(ToWire(Packet(bytes)));
    cluster::v1::PeerPacket parsed;
    ASSERT_TRUE(parsed.ParseFromString(wire));
    EXPECT_EQ(parsed.data(), bytes);
    for (const size_t step : {3, 5, 1000, 100000}) {
      const Packet packet = FromWire(InSlices(wire, step)).value();
      ASSERT_EQ(packet.size(), size);
      EXPECT_EQ(std::string(RecordReader(packet).Skip(size), size), bytes);
    }
  }
}

TEST(PacketWire, AMessageOfAnyOtherLengthIsRefused) {
  const std::string wire = Flatten(ToWire(Packet("records")));
  for (size_t size = 0; size < wire.size(); ++size) {
    EXPECT_FALSE(FromWire(InSlices(wire.substr(0, size), 4)).has_value());
  }
  EXPECT_FALSE(FromWire(InSlices(wire + "x", 4)).has_value());
}

}  // namespace
}  // namespace shardmeans
