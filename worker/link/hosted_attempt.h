// One attempt on one worker: a Shard, with its links over gRPC.
#ifndef SHARDMEANS_WORKER_LINK_HOSTED_ATTEMPT_H_
#define SHARDMEANS_WORKER_LINK_HOSTED_ATTEMPT_H_

#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/memory.h"
#include "common/rpc/channel.h"
#include "shardmeans/cluster/v1/transport.pb.h"
#include "worker/link/call_group.h"
#include "worker/link/mailboxes.h"
#include "worker/link/scratch_dir.h"
#include "worker/runtime/shard.h"

namespace shardmeans {

// What all attempts on a worker share.
struct WorkerResources {
  const Steps& steps;
  Budget& budget;
  const ScratchDir& scratch_dir;
  Budget& scratch_budget;
  Mailboxes& mailboxes;
  int threads = 1;
  ChannelOptions dial;  // For the coordinator, and with another address for the peers.
  std::string token;
  std::string supplier;  // The address of this worker's RowSupplierService, if it has one.
  std::string instruction_set;
};

// Runs the coordinator's commands on the calling thread until it sends no more, and frees all that
// they held. A failure is passed to `failed`, which must have the coordinator end the attempt. To
// interrupt it, cancel `calls` and then abort the epoch's mailbox.
void HostAttempt(const cluster::v1::AttemptSeat& seat, const WorkerResources& worker,
                 const std::shared_ptr<grpc::Channel>& coordinator, CallGroup& calls,
                 absl::FunctionRef<void(const absl::Status&)> failed);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_HOSTED_ATTEMPT_H_
