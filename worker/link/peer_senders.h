// The sending half of the links between the workers of an attempt.
#ifndef SHARDMEANS_WORKER_LINK_PEER_SENDERS_H_
#define SHARDMEANS_WORKER_LINK_PEER_SENDERS_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/rpc/channel.h"
#include "shardmeans/cluster/v1/transport.pb.h"
#include "worker/link/call_group.h"

namespace grpc {
class CompletionQueue;
}  // namespace grpc

namespace shardmeans {

// One lasting stream to each peer. It has no thread: the sender starts a write and goes on, and
// waits only if its last packet to the same peer has not left yet. Not thread-safe; to interrupt
// it, cancel `calls`. Every failure is UNAVAILABLE.
class PeerSenders {
 public:
  explicit PeerSenders(CallGroup& calls);
  ~PeerSenders();

  // Returns when every peer has accepted its stream. From then on the receiving end notices a
  // break. `dial` holds the options for every channel, but for the address.
  absl::Status Connect(const cluster::v1::AttemptSeat& seat, ChannelOptions dial);

  // The packet is not copied.
  absl::Status Send(int rank, std::string packet);

 private:
  struct Peer;

  // Waits until the peer's one operation in progress, if any, is complete.
  void Settle(Peer& peer);
  absl::Status Check(Peer& peer);

  CallGroup& calls_;
  std::unique_ptr<grpc::CompletionQueue> completions_;
  std::vector<std::unique_ptr<Peer>> peers_;  // By rank; null for this worker.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_PEER_SENDERS_H_
