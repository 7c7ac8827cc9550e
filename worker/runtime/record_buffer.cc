#include "worker/runtime/record_buffer.h"

#include <algorithm>
#include <vector>

namespace shardmeans {

char* Arena::Allocate(size_t size) {
  constexpr size_t kSmallestChunk = 2 * kKiB;
  constexpr size_t kLargestChunk = 64 * kKiB;
  size = (size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  if (used_ + size > capacity_) {
    const size_t wanted = std::clamp<size_t>(bytes_, kSmallestChunk, kLargestChunk);
    const size_t capacity = std::max<size_t>(wanted / size, 1) * size;
    chunks_.emplace_back(capacity);
    capacity_ = capacity;
    used_ = 0;
    bytes_ += static_cast<int64_t>(capacity);
  }
  used_ += size;
  return chunks_.back().data() + used_ - size;
}

void Arena::Clear() { *this = Arena(); }

void Outgoing::Drain(absl::FunctionRef<void(int to, std::string_view record)> take) {
  for (const Record& record : records_) take(record.to, {record.bytes, record.size});
  records_.clear();
  arena_.Clear();
}

void Outgoing::SendAll(Exchange& exchange) {
  Drain([&](int to, std::string_view record) { exchange.Forward(to, record); });
}

void SendInParallel(Shard& shard, Exchange& exchange, int64_t count,
                    absl::FunctionRef<void(int64_t, Outgoing&)> task) {
  std::vector<Outgoing> batch(shard.threads() == 1 ? 1 : shard.threads() * kTasksPerThread);
  for (int64_t first = 0; first < count; first += std::ssize(batch)) {
    shard.ParallelFor(std::min(std::ssize(batch), count - first),
                      [&](int64_t index) { task(first + index, batch[index]); });
    for (Outgoing& outgoing : batch) outgoing.SendAll(exchange);
  }
}

}  // namespace shardmeans
