#include "worker/runtime/thread_pool.h"

#include <algorithm>
#include <system_error>
#include <utility>

namespace shardmeans {

ThreadPool::ThreadPool(int threads) {
  try {
    for (int i = 1; i < threads; ++i) helpers_.emplace_back([this] { Serve(); });
  } catch (const std::system_error&) {
    // The machine has no more threads to give. Fewer reach the same result.
  }
}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

void ThreadPool::For(int64_t count, int threads, absl::FunctionRef<void(int64_t)> task) {
  if (threads <= 1 || count <= 1) {
    for (int64_t index = 0; index < count; ++index) task(index);
    return;
  }
  std::unique_lock lock(mutex_);
  task_ = &task;
  count_ = count;
  next_ = 0;
  seats_ = static_cast<int>(std::min<int64_t>(threads, count)) - 1;
  lock.unlock();
  wake_.notify_all();
  Drain();
  lock.lock();
  seats_ = 0;
  idle_.wait(lock, [this] { return busy_ == 0; });
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void ThreadPool::Serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    wake_.wait(lock, [this] { return stopping_ || seats_ > 0; });
    if (stopping_) return;
    --seats_;
    ++busy_;
    lock.unlock();
    Drain();
    lock.lock();
    if (--busy_ == 0) idle_.notify_one();
  }
}

void ThreadPool::Drain() {
  try {
    for (int64_t index = next_++; index < count_; index = next_++) (*task_)(index);
  } catch (...) {
    next_ = count_;
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::current_exception();
  }
}

}  // namespace shardmeans
