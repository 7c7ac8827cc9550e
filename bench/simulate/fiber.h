// Programs that take turns on one thread. A simulation changes between its machines very often, and
// this costs a small part of what waking a thread would.
#ifndef SHARDMEANS_BENCH_SIMULATE_FIBER_H_
#define SHARDMEANS_BENCH_SIMULATE_FIBER_H_

#include <ucontext.h>

#include <cstddef>
#include <functional>
#include <memory>

namespace shardmeans::simulate {

class Fiber {
 public:
  // Stands for the calling thread's own stack.
  Fiber() = default;
  // `program` starts at the first switch to this fiber. It neither throws nor returns: it ends by
  // switching away, with nothing on its stack that is still to be destroyed.
  explicit Fiber(std::function<void()> program);
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;

  // Suspends this fiber, which must be the running one, until another switches back to it.
  void SwitchTo(Fiber& next);

 private:
  static void Enter();
  static void Arrive(void* fake_stack);

  std::function<void()> program_;
  std::unique_ptr<char[]> own_stack_;
  const void* stack_ = nullptr;
  size_t stack_bytes_ = 0;
  ucontext_t context_{};
};

}  // namespace shardmeans::simulate

#endif  // SHARDMEANS_BENCH_SIMULATE_FIBER_H_
