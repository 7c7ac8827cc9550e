#include "formats/parallel.h"

#include <algorithm>
#include <future>
#include <mutex>
#include <utility>
#include <vector>

namespace shardmeans {
namespace {

// More hide more of a store's delay, and load it more.
constexpr size_t kMostOpeningThreads = 16;

}  // namespace

absl::Status ForEachInParallel(size_t count, absl::FunctionRef<absl::Status(size_t)> visit) {
  std::mutex mutex;
  size_t next = 0;
  size_t end = count;  // Lowered to the number of the first failure.
  absl::Status failure;
  const auto work = [&] {
    std::unique_lock lock(mutex);
    while (next < end) {
      const size_t number = next++;
      lock.unlock();
      absl::Status status = visit(number);
      lock.lock();
      if (status.ok() || number > end) continue;
      end = number;
      failure = std::move(status);
    }
  };
  std::vector<std::future<void>> others;
  for (size_t i = 1; i < std::min(count, kMostOpeningThreads); ++i)
    others.push_back(std::async(std::launch::async, work));
  work();
  for (std::future<void>& other : others) other.get();
  return failure;
}

}  // namespace shardmeans
