#include "worker/link/peer_senders.h"

#include <google/protobuf/io/coded_stream.h>
#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status.h"

namespace shardmeans {
namespace {

constexpr const char* kDeliverMethod = "/shardmeans.cluster.v1.PeerService/Deliver";

// A serialized PeerPacket whose `data` is the string's own memory.
grpc::ByteBuffer WrapPacket(std::string packet) {
  constexpr int kLengthDelimited = 2;
  std::array<uint8_t, 6> head = {cluster::v1::PeerPacket::kDataFieldNumber << 3 | kLengthDelimited};
  const uint8_t* head_end =
      google::protobuf::io::CodedOutputStream::WriteVarint32ToArray(packet.size(), &head[1]);
  auto* owned = new std::string(std::move(packet));
  const std::array slices = {
      grpc::Slice(head.data(), head_end - head.data()),
      grpc::Slice(
          owned->data(), owned->size(), [](void* text) { delete static_cast<std::string*>(text); },
          owned)};
  return {slices.data(), slices.size()};
}

}  // namespace

struct PeerSenders::Peer {
  // The tag for an operation that is about to start.
  void* Begin() {
    busy = true;
    return this;
  }

  std::string address;
  std::shared_ptr<grpc::ClientContext> call;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream;
  grpc::ByteBuffer welcome;
  bool busy = false;
  bool broken = false;
  absl::Status failure;
};

PeerSenders::PeerSenders(CallGroup& calls)
    : calls_(calls), completions_(std::make_unique<grpc::CompletionQueue>()) {}

PeerSenders::~PeerSenders() {
  for (const auto& peer : peers_) {
    if (peer == nullptr) continue;
    peer->call->TryCancel();
    Settle(*peer);
  }
}

absl::Status PeerSenders::Connect(const cluster::v1::AttemptSeat& seat, ChannelOptions dial) {
  peers_.resize(seat.peers_size());
  std::vector<int> others;
  for (int rank = 0; rank < seat.peers_size(); ++rank) {
    if (rank != seat.rank()) others.push_back(rank);
  }
  // Each step starts for all peers before the next waits for any.
  for (const int rank : others) {
    Peer& peer = *(peers_[rank] = std::make_unique<Peer>());
    peer.address = dial.address = seat.peers(rank).address();
    dial.tls_name = seat.peers(rank).tls_name();
    peer.call = calls_.NewCall();
    peer.stream = grpc::GenericStub(MakeChannel(dial))
                      .PrepareCall(peer.call.get(), kDeliverMethod, completions_.get());
    peer.stream->StartCall(peer.Begin());
  }
  for (const int rank : others) {
    RETURN_IF_ERROR(Check(*peers_[rank]));
    cluster::v1::PeerPacket route;
    route.set_epoch(seat.epoch());
    route.set_sender(seat.rank());
    route.set_receiver(rank);
    const grpc::Slice bytes(route.SerializeAsString());
    peers_[rank]->stream->Write(grpc::ByteBuffer(&bytes, 1), peers_[rank]->Begin());
  }
  for (const int rank : others) {
    RETURN_IF_ERROR(Check(*peers_[rank]));
    peers_[rank]->stream->Read(&peers_[rank]->welcome, peers_[rank]->Begin());
  }
  for (const int rank : others) RETURN_IF_ERROR(Check(*peers_[rank]));
  return absl::OkStatus();
}

absl::Status PeerSenders::Send(int rank, std::string packet) {
  Peer& peer = *peers_[rank];
  RETURN_IF_ERROR(Check(peer));
  peer.stream->Write(WrapPacket(std::move(packet)), peer.Begin());
  return absl::OkStatus();
}

void PeerSenders::Settle(Peer& peer) {
  void* tag = nullptr;
  bool succeeded = false;
  while (peer.busy && completions_->Next(&tag, &succeeded)) {
    static_cast<Peer*>(tag)->busy = false;
    static_cast<Peer*>(tag)->broken |= !succeeded;
  }
}

absl::Status PeerSenders::Check(Peer& peer) {
  Settle(peer);
  if (peer.broken && peer.failure.ok()) {
    grpc::Status status;
    peer.stream->Finish(&status, peer.Begin());
    Settle(peer);
    peer.failure = absl::UnavailableError(
        absl::StrCat("cannot reach the worker at ", peer.address, ": ", status.error_message()));
  }
  return peer.failure;
}

}  // namespace shardmeans
