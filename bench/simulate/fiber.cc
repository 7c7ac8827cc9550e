#include "bench/simulate/fiber.h"

#include <utility>

#include "common/memory.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif

namespace shardmeans::simulate {
namespace {

// As much as a thread has. Only the pages in use take memory.
constexpr size_t kStackBytes = 8 * kMiB;

// The two ends of the switch in progress.
thread_local Fiber* leaving = nullptr;
thread_local Fiber* arriving = nullptr;

}  // namespace

Fiber::Fiber(std::function<void()> program)
    : program_(std::move(program)),
      own_stack_(std::make_unique_for_overwrite<char[]>(kStackBytes)),
      stack_(own_stack_.get()),
      stack_bytes_(kStackBytes) {
  getcontext(&context_);
  context_.uc_stack = {.ss_sp = own_stack_.get(), .ss_size = kStackBytes};
  makecontext(&context_, Enter, 0);
}

void Fiber::SwitchTo(Fiber& next) {
  // The current budget is a thread's, so each fiber puts its own aside.
  const Budget::Scope aside(nullptr);
  leaving = this;
  arriving = &next;
  void* fake_stack = nullptr;
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_start_switch_fiber(&fake_stack, next.stack_, next.stack_bytes_);
#endif
  swapcontext(&context_, &next.context_);
  Arrive(fake_stack);
}

void Fiber::Enter() {
  Arrive(nullptr);
  arriving->program_();
}

// AddressSanitizer must be told which stack is in use.
void Fiber::Arrive([[maybe_unused]] void* fake_stack) {
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_finish_switch_fiber(fake_stack, &leaving->stack_, &leaving->stack_bytes_);
#endif
}

}  // namespace shardmeans::simulate
