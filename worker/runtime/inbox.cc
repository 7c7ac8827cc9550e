#include "worker/runtime/inbox.h"

#include "absl/strings/str_cat.h"

namespace shardmeans {

Inbox::~Inbox() {
  for (const auto& queue : queues_) {
    for (const std::string& bytes : queue) budget_.Release(static_cast<int64_t>(bytes.size()));
  }
}

void Inbox::Push(int from, std::string bytes) {
  if (from < 0 || from >= queues_.size() || bytes.empty()) {
    return Close(absl::InternalError("a peer sent a malformed packet"));
  }
  try {
    budget_.Charge(static_cast<int64_t>(bytes.size()));
  } catch (const BudgetExceeded& exceeded) {
    return Close(absl::ResourceExhaustedError(
        absl::StrCat(exceeded.what(), " from a peer; give the workers more memory")));
  }
  {
    const std::lock_guard lock(mutex_);
    queues_[from].push_back(std::move(bytes));
  }
  changed_.notify_one();
}

std::optional<Inbox::Packet> Inbox::Pop(const std::vector<bool>& ignored, bool wait) {
  if (pacer_ != nullptr) pacer_->Poll();
  std::unique_lock lock(mutex_);
  while (true) {
    ThrowIfClosed();
    for (int from = 0; from < queues_.size(); ++from) {
      if (ignored[from] || queues_[from].empty()) continue;
      Packet packet{from, std::move(queues_[from].front())};
      queues_[from].pop_front();
      budget_.Release(static_cast<int64_t>(packet.bytes.size()));
      return packet;
    }
    if (!wait) return std::nullopt;
    Wait(lock);
  }
}

void Inbox::Wait(std::unique_lock<std::mutex>& lock) {
  if (pacer_ == nullptr) return changed_.wait(lock);
  lock.unlock();
  pacer_->Await();
  lock.lock();
}

void Inbox::Close(const absl::Status& reason) {
  {
    const std::lock_guard lock(mutex_);
    if (closed_) return;
    reason_ = reason;
    closed_ = true;
  }
  changed_.notify_all();
}

void Inbox::ThrowIfClosed() const {
  if (closed_) throw RoundAborted(reason_);
}

}  // namespace shardmeans
