#ifndef SHARDMEANS_COMMON_DAEMON_TICKER_H_
#define SHARDMEANS_COMMON_DAEMON_TICKER_H_

#include <functional>
#include <thread>
#include <utility>

#include "absl/synchronization/notification.h"
#include "absl/time/time.h"

namespace shardmeans {

// Calls `tick` on a thread of its own after each `interval`, until it is destroyed.
class Ticker {
 public:
  Ticker(absl::Duration interval, std::function<void()> tick)
      : thread_([this, interval, tick = std::move(tick)] {
          while (!stop_.WaitForNotificationWithTimeout(interval)) tick();
        }) {}

  ~Ticker() {
    stop_.Notify();
    thread_.join();
  }

 private:
  absl::Notification stop_;
  std::thread thread_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_TICKER_H_
