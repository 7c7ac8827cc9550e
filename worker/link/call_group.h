#ifndef SHARDMEANS_WORKER_LINK_CALL_GROUP_H_
#define SHARDMEANS_WORKER_LINK_CALL_GROUP_H_

#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"

namespace grpc {
class ClientContext;
class Status;
}  // namespace grpc

namespace shardmeans {

// Calls that carry the cluster's token and are cancelled together. Thread-safe.
class CallGroup {
 public:
  explicit CallGroup(std::string token) : token_(std::move(token)) {}

  // The context for one call. After Cancel, that call fails at once.
  std::shared_ptr<grpc::ClientContext> NewCall();

  void Cancel();

 private:
  const std::string token_;
  std::mutex mutex_;
  bool cancelled_ = false;
  std::vector<std::weak_ptr<grpc::ClientContext>> calls_;
};

// The coordinator knows of its own failures, such as a full disk. Here they are a broken link.
absl::Status CoordinatorLink(const grpc::Status& status);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_CALL_GROUP_H_
