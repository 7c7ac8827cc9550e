#include "client/cli/interrupt.h"

#include <semaphore.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <thread>

namespace shardmeans::cli {
namespace {

constexpr std::chrono::seconds kLongestDeferral(5);

struct PendingCleanups {
  std::recursive_timed_mutex mutex;
  std::list<std::function<void()>> actions;  // The newest is first.
};

// Never destroyed: a signal may come while the program exits.
PendingCleanups& Pending() {
  static auto* const pending = new PendingCleanups;
  return *pending;
}

sem_t interrupted;

void CleanUpAndExit() {
  TEMP_FAILURE_RETRY(sem_wait(&interrupted));
  if (Pending().mutex.try_lock_for(kLongestDeferral)) {
    if (isatty(STDERR_FILENO) != 0) std::fputs("\n", stderr);
    for (const std::function<void()>& action : Pending().actions) action();
  }
  std::fputs("shardmeans: interrupted\n", stderr);
  std::_Exit(EXIT_FAILURE);
}

}  // namespace

void HandleInterrupts() {
  sem_init(&interrupted, 0, 0);
  std::thread(CleanUpAndExit).detach();
  struct sigaction action = {};
  action.sa_handler = [](int) { sem_post(&interrupted); };
  action.sa_flags = SA_RESTART | SA_RESETHAND;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

std::unique_lock<std::recursive_timed_mutex> DeferInterrupts() {
  return std::unique_lock(Pending().mutex);
}

Cleanup::Cleanup(std::function<void()> action) {
  const auto deferred = DeferInterrupts();
  action_ = Pending().actions.insert(Pending().actions.begin(), std::move(action));
}

Cleanup::~Cleanup() {
  const auto deferred = DeferInterrupts();
  (*action_)();
  Pending().actions.erase(action_);
}

void Cleanup::Dismiss() {
  const auto deferred = DeferInterrupts();
  *action_ = [] {};
}

}  // namespace shardmeans::cli
