// The receiving half of the links between workers: a worker's gRPC port.
#ifndef SHARDMEANS_WORKER_LINK_PEER_RECEIVER_H_
#define SHARDMEANS_WORKER_LINK_PEER_RECEIVER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/daemon/listener.h"
#include "worker/link/mailboxes.h"

namespace shardmeans {

// One thread serves all peers and all attempts. It passes each packet to `mailboxes`, and aborts
// the attempt of a stream that breaks or falls silent.
class PeerReceiver {
 public:
  static absl::StatusOr<std::unique_ptr<PeerReceiver>> Start(const DaemonOptions& options,
                                                             std::string token,
                                                             Mailboxes& mailboxes);
  virtual ~PeerReceiver() = default;

  virtual Listener& listener() = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_PEER_RECEIVER_H_
