#include "worker/link/peer_senders.h"

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "worker/link/packet_wire.h"

namespace shardmeans {
namespace {

constexpr const char* kDeliverMethod = "/shardmeans.cluster.v1.PeerService/Deliver";

// Opening a stream takes a few round trips. A worker that has needed this many, one after another,
// is likely to need all, and opens the rest together.
constexpr int kOpenedSingly = 8;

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

PeerSenders::PeerSenders(const cluster::v1::AttemptSeat& seat, ChannelOptions dial,
                         CallGroup& calls)
    : seat_(seat),
      dial_(std::move(dial)),
      calls_(calls),
      completions_(std::make_unique<grpc::CompletionQueue>()),
      peers_(seat.peers_size()) {}

PeerSenders::~PeerSenders() {
  for (const auto& peer : peers_) {
    if (peer == nullptr) continue;
    peer->call->TryCancel();
    Settle(*peer);
  }
}

absl::Status PeerSenders::Open(int wanted) {
  const bool all = ++opened_ > kOpenedSingly;
  std::vector<int> others;
  for (int rank = 0; rank < seat_.peers_size(); ++rank) {
    if (rank == wanted || (all && rank != seat_.rank() && peers_[rank] == nullptr))
      others.push_back(rank);
  }
  ChannelOptions dial = dial_;
  // Each step starts for all peers before the next waits for any.
  for (const int rank : others) {
    Peer& peer = *(peers_[rank] = std::make_unique<Peer>());
    peer.address = dial.address = seat_.peers(rank).address();
    dial.tls_name = seat_.peers(rank).tls_name();
    peer.call = calls_.NewCall();
    peer.stream = grpc::GenericStub(MakeChannel(dial))
                      .PrepareCall(peer.call.get(), kDeliverMethod, completions_.get());
    peer.stream->StartCall(peer.Begin());
  }
  for (const int rank : others) {
    RETURN_IF_ERROR(Check(*peers_[rank]));
    cluster::v1::PeerPacket route;
    route.set_epoch(seat_.epoch());
    route.set_sender(seat_.rank());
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

absl::Status PeerSenders::Send(int rank, const Packet& packet) {
  if (peers_[rank] == nullptr) RETURN_IF_ERROR(Open(rank));
  Peer& peer = *peers_[rank];
  RETURN_IF_ERROR(Check(peer));
  peer.stream->Write(ToWire(packet), peer.Begin());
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
