#include "server/cluster/member.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace shardmeans {

Member::Member(int64_t id, cluster::v1::WorkerNews::Hello hello, absl::Duration heartbeat,
               OrderStream& stream)
    : id_(id),
      hello_(std::move(hello)),
      heartbeat_(heartbeat),
      join_time_(absl::Now()),
      stream_(&stream) {}

std::string Member::name() const { return absl::StrCat("workers/", id_); }

void Member::Welcome() {
  const std::lock_guard lock(mutex_);
  if (std::exchange(welcomed_, true) || stream_ == nullptr) return;
  cluster::v1::WorkerOrder order;
  order.mutable_welcome()->set_name(name());
  order.mutable_welcome()->set_heartbeat_milliseconds(absl::ToInt64Milliseconds(heartbeat_));
  stream_->Write(order);
}

void Member::Send(const cluster::v1::WorkerOrder& order) {
  Welcome();
  const std::lock_guard lock(mutex_);
  if (stream_ != nullptr) stream_->Write(order);
}

void Member::Detach() {
  const std::lock_guard lock(mutex_);
  stream_ = nullptr;
}

}  // namespace shardmeans
