// The points at which a worker's time depends on others: where it looks for packets, waits for them
// and shares out work. The product leaves all three to the operating system. A simulation takes
// them over, and so can give each worker a clock of its own.
#ifndef SHARDMEANS_WORKER_RUNTIME_PACER_H_
#define SHARDMEANS_WORKER_RUNTIME_PACER_H_

#include <cstdint>

#include "absl/functional/function_ref.h"

namespace shardmeans {

// Called on the thread that runs the round, while it holds no lock of the inbox.
class Pacer {
 public:
  virtual ~Pacer() = default;

  // Delivers the packets that have arrived by now.
  virtual void Poll() = 0;
  // Waits for something to arrive. That need not be a packet, so the caller looks again.
  virtual void Await() = 0;
  // In place of ThreadPool::For.
  virtual void For(int64_t count, int threads, absl::FunctionRef<void(int64_t)> task) = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_PACER_H_
