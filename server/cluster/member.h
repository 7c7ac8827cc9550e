#ifndef SHARDMEANS_SERVER_CLUSTER_MEMBER_H_
#define SHARDMEANS_SERVER_CLUSTER_MEMBER_H_

#include <cstdint>
#include <mutex>
#include <string>

#include "absl/time/time.h"
#include "server/cluster/duplex.h"

namespace shardmeans {

// A worker from when it joins. Attempts may hold on to it after it has left. Thread-safe.
class Member {
 public:
  Member(int64_t id, cluster::v1::WorkerNews::Hello hello, absl::Duration heartbeat,
         OrderStream& stream);

  int64_t id() const { return id_; }
  std::string name() const;
  const cluster::v1::WorkerNews::Hello& hello() const { return hello_; }
  absl::Time join_time() const { return join_time_; }

  // Sends the welcome, unless an order has already had it sent.
  void Welcome();
  // Does nothing once the worker has left.
  void Send(const cluster::v1::WorkerOrder& order);
  // After this the stream is not touched again.
  void Detach();

 private:
  const int64_t id_;
  const cluster::v1::WorkerNews::Hello hello_;
  const absl::Duration heartbeat_;
  const absl::Time join_time_;
  std::mutex mutex_;
  OrderStream* stream_;
  bool welcomed_ = false;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_CLUSTER_MEMBER_H_
