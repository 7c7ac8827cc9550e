#include "worker/link/call_group.h"

#include <grpcpp/client_context.h>

#include "common/rpc/channel.h"

namespace shardmeans {

std::shared_ptr<grpc::ClientContext> CallGroup::NewCall() {
  auto call = std::make_shared<grpc::ClientContext>();
  Authorize(*call, token_);
  const std::lock_guard lock(mutex_);
  if (cancelled_) call->TryCancel();
  std::erase_if(calls_, [](const auto& earlier) { return earlier.expired(); });
  calls_.push_back(call);
  return call;
}

void CallGroup::Cancel() {
  const std::lock_guard lock(mutex_);
  cancelled_ = true;
  for (const auto& weak : calls_) {
    if (const auto call = weak.lock()) call->TryCancel();
  }
}

absl::Status CoordinatorLink(const grpc::Status& status) {
  if (status.ok()) return absl::OkStatus();
  return absl::UnavailableError("a call to the coordinator failed: " + status.error_message());
}

}  // namespace shardmeans
