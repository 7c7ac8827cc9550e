#ifndef SHARDMEANS_WORKER_LINK_MAILBOXES_H_
#define SHARDMEANS_WORKER_LINK_MAILBOXES_H_

#include <cstdint>
#include <map>
#include <mutex>

#include "absl/status/status.h"
#include "worker/runtime/shard.h"

namespace shardmeans {

// Finds the shard that a peer's packet is for. This is the fence: a packet of an epoch that has
// ended, or has not begun, reaches no shard. Thread-safe.
class Mailboxes {
 public:
  // The shard must live until Close.
  void Open(uint64_t epoch, Shard& shard);
  void Close(uint64_t epoch);

  // Whether this worker has the rank `receiver` in that epoch.
  bool Accepts(uint64_t epoch, int receiver);
  // Returns whether the epoch is open.
  bool Deliver(uint64_t epoch, int sender, Packet packet);
  void Abort(uint64_t epoch, const absl::Status& reason);

 private:
  Shard* Find(uint64_t epoch) const;

  std::mutex mutex_;
  std::map<uint64_t, Shard*> shards_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_MAILBOXES_H_
