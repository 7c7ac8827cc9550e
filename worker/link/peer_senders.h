// The sending half of the links between the workers of an attempt.
#ifndef SHARDMEANS_WORKER_LINK_PEER_SENDERS_H_
#define SHARDMEANS_WORKER_LINK_PEER_SENDERS_H_

#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "common/rpc/channel.h"
#include "shardmeans/cluster/v1/transport.pb.h"
#include "worker/link/call_group.h"
#include "worker/runtime/packet.h"

namespace grpc {
class CompletionQueue;
}  // namespace grpc

namespace shardmeans {

// One lasting stream to each peer that is sent anything. It has no thread: the sender starts a
// write and goes on, and waits only if its last packet to the same peer has not left yet. Not
// thread-safe; to interrupt it, cancel `calls`. Every failure is UNAVAILABLE.
class PeerSenders {
 public:
  // `dial` holds the options for every channel, but for the address. The references must outlive
  // it.
  PeerSenders(const cluster::v1::AttemptSeat& seat, ChannelOptions dial, CallGroup& calls);
  ~PeerSenders();

  // The peer's mailbox must be open. The packet is not copied.
  absl::Status Send(int rank, const Packet& packet);

 private:
  struct Peer;

  // Returns when the peer has accepted its stream. From then on the receiving end notices a break.
  absl::Status Open(int wanted);
  // Waits until the peer's one operation in progress, if any, is complete.
  void Settle(Peer& peer);
  absl::Status Check(Peer& peer);

  const cluster::v1::AttemptSeat& seat_;
  const ChannelOptions dial_;
  CallGroup& calls_;
  std::unique_ptr<grpc::CompletionQueue> completions_;
  std::vector<std::unique_ptr<Peer>> peers_;  // By rank; null until it is opened.
  int opened_ = 0;                            // The calls of Open.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_PEER_SENDERS_H_
