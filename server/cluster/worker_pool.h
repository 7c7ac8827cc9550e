// The worker processes that are connected, and the attempts that run on them.
#ifndef SHARDMEANS_SERVER_CLUSTER_WORKER_POOL_H_
#define SHARDMEANS_SERVER_CLUSTER_WORKER_POOL_H_

#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "common/daemon/ticker.h"
#include "server/cluster/pool.h"
#include "server/cluster/remote_attempt.h"

namespace shardmeans {

struct WorkerFacts {
  std::shared_ptr<const Member> member;
  int64_t memory_bytes = 0;  // As of its last heartbeat.
  int64_t memory_peak_bytes = 0;
  int64_t scratch_bytes = 0;
  std::vector<std::string> jobs;
};

// Thread-safe. It must outlive its attempts and every call of Serve.
class WorkerPool : public Pool {
 public:
  // A worker that is silent for `failure_timeout` is lost. An attempt waits as long for its workers
  // to end it.
  explicit WorkerPool(absl::Duration failure_timeout);

  std::vector<WorkerRoom> Rooms() const override;
  std::shared_ptr<Attempt> Reserve(const std::string& job, const Placement& placement) override;
  std::shared_ptr<void> Subscribe(std::function<void()> changed) override;

  // Makes the worker at the other end a member, until it leaves or is lost.
  absl::Status Serve(OrderStream& stream);

  // This is the fence: for an epoch that has ended there is no attempt, and the answer is ABORTED.
  absl::StatusOr<std::shared_ptr<RemoteAttempt>> Find(uint64_t epoch) const;

  // In the order in which they joined.
  std::vector<WorkerFacts> Workers() const;

 private:
  struct Entry {
    std::shared_ptr<Member> member;
    OrderStream* stream = nullptr;
    int64_t memory_bytes = 0;
    int64_t memory_peak_bytes = 0;
    int64_t scratch_bytes = 0;
    int silent_ticks = 0;
    std::map<uint64_t, std::string> jobs;  // By epoch.
    // The allotments of attempts that are over, but that the worker has yet to free; by epoch.
    std::map<uint64_t, Placement> overdue;
  };

  absl::StatusOr<std::shared_ptr<Member>> Admit(const cluster::v1::WorkerNews& news,
                                                OrderStream& stream);
  void Hear(const Member& member, const cluster::v1::WorkerNews& news);
  void Dismiss(const Member& member, bool cleanly);
  void Release(uint64_t epoch);
  void DropSilentWorkers();
  void Announce() const;

  const absl::Duration failure_timeout_;
  const absl::Duration heartbeat_;
  mutable std::mutex announcing_;
  std::list<std::function<void()>> subscribers_;
  mutable std::mutex mutex_;
  std::map<int64_t, Entry> entries_;
  std::map<uint64_t, std::shared_ptr<RemoteAttempt>> attempts_;
  int64_t last_id_ = 0;
  uint64_t epoch_;
  Ticker watchdog_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_CLUSTER_WORKER_POOL_H_
