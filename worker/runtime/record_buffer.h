// Two ways to hold records outside an exchange.
#ifndef SHARDMEANS_WORKER_RUNTIME_RECORD_BUFFER_H_
#define SHARDMEANS_WORKER_RUNTIME_RECORD_BUFFER_H_

#include <cstdint>
#include <cstring>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "worker/runtime/exchange.h"

namespace shardmeans {

// Hands out counted memory that stays in place, aligned for a double, until Clear.
class Arena {
 public:
  char* Allocate(size_t size);
  const char* Copy(const char* bytes, size_t size) {
    return static_cast<char*>(std::memcpy(Allocate(size), bytes, size));
  }
  int64_t bytes() const { return bytes_; }
  void Clear();

 private:
  Vec<Buffer> chunks_;
  size_t used_ = 0;      // Of the last chunk.
  size_t capacity_ = 0;  // Of the last chunk.
  int64_t bytes_ = 0;
};

// The records that one task of a parallel loop wants sent.
class Outgoing {
 public:
  // Adds a record of `head` and `tail_size` more bytes, and returns where those go. That place is
  // aligned as a double is if the head's size is a multiple of 8.
  template <typename Head>
  char* Add(int to, const Head& head, size_t tail_size = 0) {
    char* record = arena_.Allocate(sizeof(Head) + tail_size);
    std::memcpy(record, &head, sizeof(Head));
    records_.push_back({record, static_cast<uint32_t>(sizeof(Head) + tail_size), to});
    return record + sizeof(Head);
  }

  // Hands out each record with its receiver, in order, and forgets them.
  void Drain(absl::FunctionRef<void(int to, std::string_view record)> take);
  void SendAll(Exchange& exchange);

 private:
  struct Record {
    const char* bytes;
    uint32_t size;
    int to;
  };
  Arena arena_;
  Vec<Record> records_;
};

// Runs tasks on all threads, kTasksPerThread at a time, and sends their records in the order of the
// tasks.
void SendInParallel(Shard& shard, Exchange& exchange, int64_t count,
                    absl::FunctionRef<void(int64_t, Outgoing&)> task);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_RECORD_BUFFER_H_
