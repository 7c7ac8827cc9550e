#include "worker/link/mailboxes.h"

#include <utility>

namespace shardmeans {

void Mailboxes::Open(uint64_t epoch, Shard& shard) {
  const std::lock_guard lock(mutex_);
  shards_[epoch] = &shard;
}

void Mailboxes::Close(uint64_t epoch) {
  const std::lock_guard lock(mutex_);
  shards_.erase(epoch);
}

bool Mailboxes::Accepts(uint64_t epoch, int receiver) {
  const std::lock_guard lock(mutex_);
  const Shard* shard = Find(epoch);
  return shard != nullptr && shard->rank() == receiver;
}

bool Mailboxes::Deliver(uint64_t epoch, int sender, Packet packet) {
  const std::lock_guard lock(mutex_);
  Shard* shard = Find(epoch);
  if (shard != nullptr) shard->Deliver(sender, std::move(packet));
  return shard != nullptr;
}

void Mailboxes::Abort(uint64_t epoch, const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  if (Shard* shard = Find(epoch)) shard->Abort(reason);
}

Shard* Mailboxes::Find(uint64_t epoch) const {
  const auto found = shards_.find(epoch);
  return found == shards_.end() ? nullptr : found->second;
}

}  // namespace shardmeans
