#ifndef SHARDMEANS_WORKER_RUNTIME_THREAD_POOL_H_
#define SHARDMEANS_WORKER_RUNTIME_THREAD_POOL_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"

namespace shardmeans {

// Threads that share out the iterations of one loop at a time. The caller is one of them.
class ThreadPool {
 public:
  explicit ThreadPool(int threads);
  ~ThreadPool();

  // Runs task(0) ... task(count - 1) on at most `threads` threads. If a task throws, tasks not yet
  // begun are skipped and the first exception is thrown here.
  void For(int64_t count, int threads, absl::FunctionRef<void(int64_t)> task);

 private:
  void Serve();
  void Drain();

  std::mutex mutex_;
  std::condition_variable wake_;
  std::condition_variable idle_;
  int seats_ = 0;  // How many more helpers may join the loop.
  int busy_ = 0;
  bool stopping_ = false;
  std::exception_ptr failure_;
  const absl::FunctionRef<void(int64_t)>* task_ = nullptr;
  int64_t count_ = 0;
  std::atomic<int64_t> next_ = 0;
  std::vector<std::thread> helpers_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_THREAD_POOL_H_
