// A worker's place in the coordinator's pool.
#ifndef SHARDMEANS_WORKER_LINK_MEMBERSHIP_H_
#define SHARDMEANS_WORKER_LINK_MEMBERSHIP_H_

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "worker/link/hosted_attempt.h"

namespace shardmeans {

// Dials the coordinator, and again after any break, and hosts the attempts that it orders. A break
// ends them all.
class Membership {
 public:
  // Both are called on the membership's thread.
  struct Hooks {
    // Where peers reach this worker; asked before each try.
    std::function<absl::StatusOr<cluster::v1::PeerAddress>()> address;
    std::function<void(bool member)> changed;
  };

  Membership(const WorkerResources& worker, Hooks hooks);
  ~Membership() { Leave(); }

  void Start();
  // Tells the coordinator that the worker leaves, and ends its attempts.
  void Leave();

  // OK while the worker is a member; else why it is not.
  absl::Status status() const;
  // The address that it last gave the coordinator.
  std::string address() const;

 private:
  class Session;

  void Run();
  absl::Status RunSession();
  void SetStatus(const absl::Status& status);

  const WorkerResources& worker_;
  const Hooks hooks_;
  const uint64_t instance_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  absl::Status status_ = absl::UnavailableError("not yet connected to the coordinator");
  std::string address_;
  Session* session_ = nullptr;
  bool leaving_ = false;
  std::thread thread_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_MEMBERSHIP_H_
