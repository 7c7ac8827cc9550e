#include "worker/link/membership.h"

#include <grpcpp/channel.h>
#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <future>
#include <map>
#include <random>
#include <system_error>
#include <utility>

#include "common/daemon/flags.h"
#include "common/daemon/log.h"
#include "common/daemon/ticker.h"
#include "common/rpc/text.h"
#include "common/status.h"
#include "shardmeans/cluster/v1/transport.grpc.pb.h"

namespace shardmeans {
namespace {

using cluster::v1::WorkerNews;
using cluster::v1::WorkerOrder;

// The pause before dialing again grows by half each time, from the first to the longest. So a
// worker that starts together with its coordinator joins it at once.
constexpr std::chrono::microseconds kFirstRedialPause(1000);
constexpr std::chrono::microseconds kLongestRedialPause(250'000);
// How long a worker that leaves waits for the coordinator to take note.
constexpr std::chrono::seconds kFarewellWait(2);

uint64_t RandomInstance() {
  std::random_device device;
  return std::uniform_int_distribution<uint64_t>()(device);
}

}  // namespace

// One call of Enlist, on a channel of its own.
class Membership::Session {
 public:
  explicit Session(const WorkerResources& worker)
      : worker_(worker), channel_(MakeChannel(worker.dial)), stub_(channel_) {
    Authorize(call_, worker.token);
  }

  // Returns why the call ended, once all its attempts have.
  absl::Status Run(const WorkerNews& hello, absl::FunctionRef<void(const std::string&)> welcomed) {
    stream_ = stub_.Enlist(&call_);
    Tell(hello);
    if (WorkerOrder order; stream_->Read(&order)) {
      welcomed(order.welcome().name());
      const Ticker heartbeat(absl::Milliseconds(order.welcome().heartbeat_milliseconds()),
                             [this] { Tell({}); });
      while (stream_->Read(&order)) Obey(order);
      for (const auto& entry : attempts_) End(entry.first);
      attempts_.clear();
    }
    const std::lock_guard lock(writing_);
    finished_ = true;
    const absl::Status status = FromGrpc(stream_->Finish());
    return status.ok() ? absl::UnavailableError("the coordinator ended the call") : status;
  }

  // These two are thread-safe; Tell only after the welcome.
  void Tell(WorkerNews news) {
    const std::lock_guard lock(writing_);
    news.set_memory_bytes(worker_.budget.used());
    news.set_memory_peak_bytes(worker_.budget.peak());
    news.set_scratch_bytes(worker_.scratch_budget.used());
    if (!finished_) stream_->Write(news);
  }
  void Cancel() { call_.TryCancel(); }

 private:
  struct Hosted {
    explicit Hosted(const std::string& token) : calls(token) {}
    CallGroup calls;
    std::future<void> done;  // Its destructor waits.
  };

  void Obey(const WorkerOrder& order) {
    std::erase_if(attempts_, [](const auto& entry) {
      return entry.second.done.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    if (!order.has_begin()) return End(order.end_epoch());
    Hosted& hosted = attempts_.try_emplace(order.begin().epoch(), worker_.token).first->second;
    try {
      hosted.done = std::async(std::launch::async,
                               [this, &hosted, seat = order.begin()] { Host(seat, hosted.calls); });
    } catch (const std::system_error& error) {  // The machine is out of threads.
      attempts_.erase(order.begin().epoch());
      TellFailure(order.begin(), absl::UnavailableError(error.what()));
      TellEnd(order.begin());
    }
  }

  void End(uint64_t epoch) {
    const auto found = attempts_.find(epoch);
    if (found == attempts_.end()) return;
    found->second.calls.Cancel();
    worker_.mailboxes.Abort(epoch, absl::CancelledError("the attempt was ended"));
  }

  void Host(const cluster::v1::AttemptSeat& seat, CallGroup& calls) {
    Log(LogLevel::kInfo, "attempt began",
        {{"job", seat.job()}, {"rank", seat.rank()}, {"budget_bytes", seat.budget_bytes()}});
    const auto failed = [&](const absl::Status& status) { TellFailure(seat, status); };
    try {
      HostAttempt(seat, worker_, channel_, calls, failed);
    } catch (const std::exception& error) {  // The machine is out of memory or of threads.
      failed(absl::UnavailableError(error.what()));
    }
    TellEnd(seat);
    malloc_trim(0);
  }

  void TellFailure(const cluster::v1::AttemptSeat& seat, const absl::Status& status) {
    if (absl::IsCancelled(status)) return;  // By End, so the coordinator knows.
    Log(LogLevel::kWarning, "attempt failed", {{"job", seat.job()}, {"status", status}});
    WorkerNews news;
    news.mutable_failure()->set_epoch(seat.epoch());
    news.mutable_failure()->set_code(status.raw_code());
    news.mutable_failure()->set_message(ValidUtf8(std::string{status.message()}));
    Tell(std::move(news));
  }

  void TellEnd(const cluster::v1::AttemptSeat& seat) {
    WorkerNews news;
    news.set_ended_epoch(seat.epoch());
    Tell(std::move(news));
    Log(LogLevel::kInfo, "attempt ended", {{"job", seat.job()}});
  }

  const WorkerResources& worker_;
  const std::shared_ptr<grpc::Channel> channel_;
  cluster::v1::CoordinatorService::Stub stub_;
  grpc::ClientContext call_;
  std::unique_ptr<grpc::ClientReaderWriter<WorkerNews, WorkerOrder>> stream_;
  std::mutex writing_;
  bool finished_ = false;
  std::map<uint64_t, Hosted> attempts_;
};

Membership::Membership(const WorkerResources& worker, Hooks hooks)
    : worker_(worker), hooks_(std::move(hooks)), instance_(RandomInstance()) {}

void Membership::Start() {
  thread_ = std::thread([this] { Run(); });
}

void Membership::Leave() {
  if (!thread_.joinable()) return;
  {
    std::unique_lock lock(mutex_);
    leaving_ = true;
    if (session_ != nullptr && status_.ok()) {
      WorkerNews farewell;
      farewell.set_leaving(true);
      session_->Tell(farewell);
      changed_.wait_for(lock, kFarewellWait, [this] { return session_ == nullptr; });
    }
    if (session_ != nullptr) session_->Cancel();
    // A thread in a read that hangs can be neither interrupted nor joined.
    if (!changed_.wait_for(lock, absl::ToChronoNanoseconds(worker_.dial.timeout),
                           [this] { return session_ == nullptr; })) {
      Log(LogLevel::kWarning, "an attempt does not end; stopping without it");
      std::_Exit(EXIT_SUCCESS);
    }
  }
  changed_.notify_all();
  thread_.join();
}

absl::Status Membership::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

std::string Membership::address() const {
  const std::lock_guard lock(mutex_);
  return address_;
}

void Membership::Run() {
  for (auto pause = kFirstRedialPause;; pause = std::min(pause * 3 / 2, kLongestRedialPause)) {
    const absl::Status ending = RunSession();
    const bool was_member = status().ok();
    SetStatus(ending);
    if (was_member || !absl::IsUnavailable(ending)) pause = kLongestRedialPause;
    std::unique_lock lock(mutex_);
    if (changed_.wait_for(lock, pause, [this] { return leaving_; })) return;
  }
}

absl::Status Membership::RunSession() {
  WorkerNews news;
  WorkerNews::Hello& hello = *news.mutable_hello();
  hello.set_version(DaemonVersion());
  hello.set_instance(instance_);
  hello.set_threads(worker_.threads);
  hello.set_instruction_set(worker_.instruction_set);
  hello.set_budget_bytes(worker_.budget.limit());
  hello.set_scratch_budget_bytes(worker_.scratch_budget.limit());
  if (worker_.scratch_dir.in_memory)
    hello.set_scratch_in_memory(ValidUtf8(worker_.scratch_dir.path));
  ASSIGN_OR_RETURN(*hello.mutable_address(), hooks_.address());
  Session session(worker_);
  {
    const std::lock_guard lock(mutex_);
    if (leaving_) return absl::CancelledError();
    session_ = &session;
    address_ = hello.address().address();
  }
  absl::Status status = session.Run(news, [&](const std::string& name) {
    Log(LogLevel::kInfo, "joined the pool",
        {{"worker", name}, {"address", hello.address().address()}});
    SetStatus(absl::OkStatus());
  });
  const std::lock_guard lock(mutex_);
  session_ = nullptr;
  changed_.notify_all();
  return status;
}

void Membership::SetStatus(const absl::Status& status) {
  {
    const std::lock_guard lock(mutex_);
    if (std::exchange(status_, status) == status || leaving_) return;
  }
  if (!status.ok()) {
    Log(LogLevel::kWarning, "not connected to the coordinator; dialing again",
        {{"server", worker_.dial.address}, {"status", status}});
  }
  hooks_.changed(status.ok());
}

}  // namespace shardmeans
