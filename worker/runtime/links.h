// The world outside a worker, as one attempt at one job sees it. The product implements it with
// gRPC; tests implement it in process, where any call can be made to fail.
#ifndef SHARDMEANS_WORKER_RUNTIME_LINKS_H_
#define SHARDMEANS_WORKER_RUNTIME_LINKS_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "absl/status/statusor.h"
#include "common/round.h"
#include "common/row_source.h"
#include "worker/runtime/packet.h"
#include "worker/runtime/scratch.h"

namespace shardmeans {

// A broken link is reported as UNAVAILABLE, which ends the attempt but not the job. Every call
// returns soon after the attempt is aborted.
class Links {
 public:
  virtual ~Links() = default;

  // Has `packet`, of at most about 1 MiB, passed to Shard::Deliver on another worker. Packets to
  // one peer arrive in order. It may wait for the network, but never for the peer's step. Called by
  // one thread at a time.
  virtual absl::Status Send(int peer, Packet packet) = 0;

  // One of the job's tables. It lives as long as the links do.
  virtual absl::StatusOr<const RowSource*> Open(InputKind kind) = 0;

  // Stores at most 1 MiB of a result at a byte offset. It is stored, or the round has failed, by
  // the time the coordinator has this round's answer. Called by one thread at a time.
  virtual absl::Status Write(OutputKind kind, int64_t offset, std::string_view bytes) = 0;

  // Fills `bytes`, at most 1 MiB, from the checkpoint that the attempt inherited. DATA_LOSS if the
  // coordinator cannot read them. Thread-safe.
  virtual absl::Status ReadCheckpoint(int64_t offset, std::span<char> bytes) = 0;

  // A new, empty file, which must not outlive the links. An attempt's files may together hold
  // Cluster::scratch_bytes(). Each takes a descriptor, so open few. Thread-safe.
  virtual absl::StatusOr<std::unique_ptr<ScratchFile>> OpenScratch() = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_LINKS_H_
