// A worker's threads.
#ifndef SHARDMEANS_WORKER_RUNTIME_THREAD_POOL_H_
#define SHARDMEANS_WORKER_RUNTIME_THREAD_POOL_H_

#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"

namespace shardmeans {

// Threads that share out the iterations of a loop. The caller is one of them.
//
// A task may run a loop of its own. Its thread starts on that alone, and others join once the outer
// loop has nothing left for them. So the threads end together however uneven the outer tasks are.
// A thread that waits for the end of its loop helps only with deeper ones, so it never holds two
// tasks of one depth, nor the memory of two.
class ThreadPool {
 public:
  explicit ThreadPool(int threads);
  ~ThreadPool();

  // Runs task(0) ... task(count - 1), and the loops within them, on at most `threads` threads. If a
  // task throws, tasks not yet begun are skipped and the first exception is thrown here. One
  // outermost loop runs at a time.
  void For(int64_t count, int threads, absl::FunctionRef<void(int64_t)> task);

 private:
  struct Loop;

  void Serve(int seat);
  // Works on the shallowest loop of at least that depth with tasks left. False if there is none.
  bool Help(int least_depth, std::unique_lock<std::mutex>& lock);
  void Drain(Loop& loop);

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Loop*> loops_;  // Those that have not ended.
  int seats_ = 0;             // Only helpers with a lower number take part.
  bool stopping_ = false;
  std::vector<std::thread> helpers_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_THREAD_POOL_H_
