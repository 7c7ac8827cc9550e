// One worker's part in one attempt at a job: its state, its threads and its memory.
#ifndef SHARDMEANS_WORKER_RUNTIME_SHARD_H_
#define SHARDMEANS_WORKER_RUNTIME_SHARD_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <typeindex>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/memory.h"
#include "common/round.h"
#include "worker/runtime/inbox.h"
#include "worker/runtime/links.h"
#include "worker/runtime/thread_pool.h"

namespace shardmeans {

class Shard;

// What a worker does in each kind of round, by the type of the request.
class Steps {
 public:
  using Handler = std::function<absl::Status(Shard&, const std::string&, std::string&)>;

  template <typename Request>
  void Add(absl::Status (*step)(Shard&, const Request&, typename Request::Reply&)) {
    handlers_[Request().GetTypeName()] = [step](Shard& shard, const std::string& in,
                                                std::string& out) {
      Request request;
      if (!request.ParseFromString(in)) return absl::InternalError("a command is malformed");
      typename Request::Reply reply;
      absl::Status status = step(shard, request, reply);
      reply.SerializeToString(&out);
      return status;
    };
  }

  const Handler* Find(const std::string& name) const;

 private:
  std::map<std::string, Handler> handlers_;
};

struct ShardOptions {
  int rank = 0;
  int workers = 1;
  int threads = 1;
  int64_t budget_bytes = 0;         // This attempt's allotment.
  Budget* worker_budget = nullptr;  // The whole process's, if there is one.
  Pacer* pacer = nullptr;           // Only in a simulation.
};

// A step reports bad input by its status. When the budget is exceeded, a link breaks or the
// attempt is aborted, the step is unwound by an exception, which Execute turns into a status.
class Shard {
 public:
  Shard(const ShardOptions& options, const Steps& steps, Links& links);

  // For the transport. Execute runs one round on the calling thread. The other two are
  // thread-safe and never block; packets may be delivered before their round starts.
  Answer Execute(const Command& command);
  void Deliver(int from, Packet packet) { inbox_.Push(from, std::move(packet)); }
  void Abort(const absl::Status& reason) { inbox_.Close(reason); }

  // For steps.
  int rank() const { return options_.rank; }
  int workers() const { return options_.workers; }
  int threads() const { return threads_; }
  Links& links() { return links_; }
  const Budget& budget() const { return budget_; }

  // An exchange holds at most kWavesHeld times this much, whatever passes through it.
  int64_t wave_bytes() const { return wave_bytes_; }
  void SetLimits(int64_t wave_bytes, int thread_limit);

  // What steps keep between rounds: at most one value of each type, from Make until Drop. Make
  // frees an earlier value first. Get fails the round if there is none, and Find returns null.
  template <typename T, typename... Arguments>
  T& Make(Arguments&&... arguments) {
    Drop<T>();
    auto value = std::make_shared<T>(std::forward<Arguments>(arguments)...);
    state_[typeid(T)] = value;
    return *value;
  }
  template <typename T>
  T* Find() const {
    const auto found = state_.find(typeid(T));
    return found == state_.end() ? nullptr : static_cast<T*>(found->second.get());
  }
  template <typename T>
  T& Get() const {
    T* value = Find<T>();
    if (value == nullptr) ThrowMissing(typeid(T));
    return *value;
  }
  // Makes the value if there is none yet.
  template <typename T>
  T& State() {
    T* value = Find<T>();
    return value == nullptr ? Make<T>() : *value;
  }
  template <typename T>
  void Drop() {
    state_.erase(typeid(T));
  }

  // Calls task(0) ... task(count - 1) on this worker's threads. A task neither makes nor drops
  // state, and uses no Exchange; one that can take over a second calls CheckAborted as it goes.
  // A long task should be a ParallelFor itself, which threads without work then join.
  void ParallelFor(int64_t count, absl::FunctionRef<void(int64_t)> task) const;
  void CheckAborted() const { inbox_.ThrowIfClosed(); }

 private:
  friend class Exchange;

  [[noreturn]] static void ThrowMissing(std::type_index type);
  std::string GatherRequest(const Command& command);

  const ShardOptions options_;
  const Steps& steps_;
  Links& links_;
  mutable Budget budget_;
  Inbox inbox_;
  mutable ThreadPool pool_;
  int threads_;
  int64_t wave_bytes_;
  uint32_t exchanges_ = 0;  // That have begun.
  Answer answer_;           // Of the round in progress.
  std::map<std::type_index, std::shared_ptr<void>> state_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_SHARD_H_
