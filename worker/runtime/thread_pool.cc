#include "worker/runtime/thread_pool.h"

#include <atomic>
#include <exception>
#include <system_error>
#include <utility>

namespace shardmeans {
namespace {

// Of the loop that this thread would start. It grows through the loops of all pools, and only its
// order matters.
thread_local int loop_depth = 0;

}  // namespace

struct ThreadPool::Loop {
  const absl::FunctionRef<void(int64_t)> task;
  const int64_t count;
  const int depth;
  std::atomic<int64_t> next = 0;
  int guests = 0;  // Threads at work on it, beside its caller.
  std::exception_ptr failure;
};

ThreadPool::ThreadPool(int threads) {
  try {
    for (int seat = 0; seat < threads - 1; ++seat)
      helpers_.emplace_back([this, seat] { Serve(seat); });
  } catch (const std::system_error&) {
    // The machine has no more threads to give. Fewer reach the same result.
  }
}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

void ThreadPool::For(int64_t count, int threads, absl::FunctionRef<void(int64_t)> task) {
  if (threads <= 1 || count <= 1) {
    for (int64_t index = 0; index < count; ++index) task(index);
    return;
  }
  Loop loop{task, count, loop_depth};
  std::unique_lock lock(mutex_);
  if (loops_.empty()) seats_ = threads - 1;
  loops_.push_back(&loop);
  lock.unlock();
  changed_.notify_all();
  Drain(loop);
  lock.lock();
  while (loop.guests > 0) {
    if (!Help(loop.depth + 1, lock)) changed_.wait(lock);
  }
  std::erase(loops_, &loop);
  if (loop.failure) std::rethrow_exception(loop.failure);
}

void ThreadPool::Serve(int seat) {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (seat >= seats_ || !Help(0, lock)) changed_.wait(lock);
  }
}

bool ThreadPool::Help(int least_depth, std::unique_lock<std::mutex>& lock) {
  Loop* chosen = nullptr;
  for (Loop* loop : loops_) {
    if (loop->depth < least_depth || loop->next >= loop->count) continue;
    if (chosen == nullptr || loop->depth < chosen->depth) chosen = loop;
  }
  if (chosen == nullptr) return false;
  ++chosen->guests;
  lock.unlock();
  Drain(*chosen);
  lock.lock();
  if (--chosen->guests == 0) changed_.notify_all();
  return true;
}

void ThreadPool::Drain(Loop& loop) {
  const int outer = std::exchange(loop_depth, loop.depth + 1);
  try {
    for (int64_t index = loop.next++; index < loop.count; index = loop.next++) loop.task(index);
  } catch (...) {
    loop.next = loop.count;
    const std::lock_guard lock(mutex_);
    if (!loop.failure) loop.failure = std::current_exception();
  }
  loop_depth = outer;
}

}  // namespace shardmeans
