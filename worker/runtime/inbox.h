#ifndef SHARDMEANS_WORKER_RUNTIME_INBOX_H_
#define SHARDMEANS_WORKER_RUNTIME_INBOX_H_

#include <atomic>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "common/memory.h"
#include "worker/runtime/pacer.h"
#include "worker/runtime/packet.h"

namespace shardmeans {

// Unwinds a step whose attempt cannot go on.
class RoundAborted : public std::exception {
 public:
  explicit RoundAborted(absl::Status status) : status_(std::move(status)) {}
  const absl::Status& status() const { return status_; }

 private:
  absl::Status status_;
};

// For code that cannot return a status, such as a task of a parallel loop.
inline void OrAbort(absl::Status status) {
  if (!status.ok()) throw RoundAborted(std::move(status));
}
template <typename T>
T OrAbort(absl::StatusOr<T> result) {
  OrAbort(result.status());
  return *std::move(result);
}

// Packets from peers that no step has taken yet, in the order of their arrival and counted in the
// budget. Thread-safe.
class Inbox {
 public:
  struct Arrival {
    int from;
    Packet packet;
  };

  Inbox(int peers, Budget& budget, Pacer* pacer = nullptr)
      : peers_(peers), budget_(budget), pacer_(pacer) {}
  ~Inbox();

  void Push(int from, Packet packet);

  // With `wait` there always is a packet. Throws RoundAborted once the inbox is closed.
  std::optional<Arrival> Pop(bool wait);

  // Keeps a packet that was popped too early until RecallDeferred, which puts those first again.
  void Defer(Arrival arrival);
  void RecallDeferred();

  // The first reason stands.
  void Close(const absl::Status& reason);
  void ThrowIfClosed() const;

 private:
  void Wait(std::unique_lock<std::mutex>& lock);

  const int peers_;
  Budget& budget_;
  Pacer* const pacer_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Arrival> queue_;
  std::deque<Arrival> deferred_;
  absl::Status reason_;  // Written once, before `closed_` is set.
  std::atomic<bool> closed_ = false;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_INBOX_H_
