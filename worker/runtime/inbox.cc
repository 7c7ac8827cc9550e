#include "worker/runtime/inbox.h"

#include "absl/strings/str_cat.h"

namespace shardmeans {
namespace {

int64_t BytesOf(const Packet& packet) { return static_cast<int64_t>(packet.size()); }

}  // namespace

Inbox::~Inbox() {
  RecallDeferred();
  for (const Arrival& arrival : queue_) budget_.Release(BytesOf(arrival.packet));
}

void Inbox::Push(int from, Packet packet) {
  if (from < 0 || from >= peers_ || packet.size() == 0) {
    return Close(absl::InternalError("a peer sent a malformed packet"));
  }
  try {
    budget_.Charge(BytesOf(packet));
  } catch (const BudgetExceeded& exceeded) {
    return Close(absl::ResourceExhaustedError(
        absl::StrCat(exceeded.what(), " from a peer; give the workers more memory")));
  }
  {
    const std::lock_guard lock(mutex_);
    queue_.push_back({from, std::move(packet)});
  }
  changed_.notify_one();
}

std::optional<Inbox::Arrival> Inbox::Pop(bool wait) {
  if (pacer_ != nullptr) pacer_->Poll();
  std::unique_lock lock(mutex_);
  for (ThrowIfClosed(); queue_.empty(); ThrowIfClosed()) {
    if (!wait) return std::nullopt;
    Wait(lock);
  }
  Arrival arrival = std::move(queue_.front());
  queue_.pop_front();
  budget_.Release(BytesOf(arrival.packet));
  return arrival;
}

void Inbox::Defer(Arrival arrival) {
  budget_.Charge(BytesOf(arrival.packet));
  const std::lock_guard lock(mutex_);
  deferred_.push_back(std::move(arrival));
}

void Inbox::RecallDeferred() {
  const std::lock_guard lock(mutex_);
  for (; !deferred_.empty(); deferred_.pop_back()) queue_.push_front(std::move(deferred_.back()));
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
