// Cleaning up after Ctrl-C or SIGTERM, whatever the main thread is waiting for.
#ifndef SHARDMEANS_CLIENT_CLI_INTERRUPT_H_
#define SHARDMEANS_CLIENT_CLI_INTERRUPT_H_

#include <functional>
#include <list>
#include <mutex>

namespace shardmeans::cli {

// From now on, the first such signal runs every pending `Cleanup`, the newest first, and exits with
// status 1. Repeating it ends the process at once.
void HandleInterrupts();

// While the result is held, an interrupt waits, for a few seconds at most. Once one is being
// handled, this never returns.
[[nodiscard]] std::unique_lock<std::recursive_timed_mutex> DeferInterrupts();

// An action that runs once, unless it is dismissed: on destruction, or on another thread when the
// program is interrupted.
class Cleanup {
 public:
  explicit Cleanup(std::function<void()> action);
  Cleanup(const Cleanup&) = delete;
  Cleanup& operator=(const Cleanup&) = delete;
  ~Cleanup();

  void Dismiss();

 private:
  std::list<std::function<void()>>::iterator action_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_INTERRUPT_H_
