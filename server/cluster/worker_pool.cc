#include "server/cluster/worker_pool.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/daemon/flags.h"
#include "common/daemon/log.h"
#include "common/status.h"

namespace shardmeans {
namespace {

using cluster::v1::WorkerNews;

// Silence is counted in the watchdog's ticks, so a coordinator that was itself paused loses nobody.
constexpr int kTicksInTimeout = 15;
constexpr size_t kLongestAddress = 512;

absl::Status CheckHello(const WorkerNews::Hello& hello) {
  if (hello.version() != DaemonVersion()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the coordinator is version ", DaemonVersion(), "; run the same version on every worker"));
  }
  if (hello.budget_bytes() <= 0 || hello.address().address().empty() ||
      hello.address().ByteSizeLong() > kLongestAddress) {
    return absl::InvalidArgumentError("a worker needs a memory budget and a short address");
  }
  return absl::OkStatus();
}

}  // namespace

// Epochs start from the clock, so that they also differ from those of an earlier coordinator.
WorkerPool::WorkerPool(absl::Duration failure_timeout)
    : failure_timeout_(failure_timeout),
      heartbeat_(failure_timeout / kTicksInTimeout),
      epoch_(absl::ToUnixMicros(absl::Now())),
      watchdog_(heartbeat_, [this] { DropSilentWorkers(); }) {}

std::shared_ptr<void> WorkerPool::Subscribe(std::function<void()> changed) {
  const std::lock_guard lock(announcing_);
  changed();
  const auto place = subscribers_.insert(subscribers_.end(), std::move(changed));
  return {nullptr, [this, place](void* /*nothing*/) {
            const std::lock_guard unsubscribing(announcing_);
            subscribers_.erase(place);
          }};
}

void WorkerPool::Announce() const {
  const std::lock_guard lock(announcing_);
  for (const auto& changed : subscribers_) changed();
}

std::vector<WorkerRoom> WorkerPool::Rooms() const {
  const std::lock_guard lock(mutex_);
  std::vector<WorkerRoom> rooms;
  for (const auto& [id, entry] : entries_) {
    const int64_t budget = entry.member->hello().budget_bytes();
    const int64_t scratch = entry.member->hello().scratch_budget_bytes();
    rooms.push_back({id, budget, budget, scratch, scratch});
    for (const auto& job : entry.jobs) {
      rooms.back().free -= attempts_.at(job.first)->budget_bytes();
      rooms.back().scratch_free -= attempts_.at(job.first)->scratch_bytes();
    }
    for (const auto& held : entry.overdue) {
      rooms.back().free -= held.second.allotment;
      rooms.back().scratch_free -= held.second.scratch;
    }
  }
  return rooms;
}

std::vector<WorkerFacts> WorkerPool::Workers() const {
  const std::lock_guard lock(mutex_);
  std::vector<WorkerFacts> workers;
  for (const auto& [id, entry] : entries_) {
    workers.push_back(
        {entry.member, entry.memory_bytes, entry.memory_peak_bytes, entry.scratch_bytes});
    for (const auto& job : entry.jobs) workers.back().jobs.push_back(job.second);
  }
  return workers;
}

std::shared_ptr<Attempt> WorkerPool::Reserve(const std::string& job, const Placement& placement) {
  const std::lock_guard lock(mutex_);
  const uint64_t epoch = ++epoch_;
  std::vector<std::shared_ptr<Member>> members;
  for (const int64_t id : placement.workers) {
    const auto found = entries_.find(id);
    members.push_back(found == entries_.end() ? nullptr : found->second.member);
    if (found != entries_.end()) found->second.jobs[epoch] = job;
  }
  auto& attempt = attempts_[epoch] =
      std::make_shared<RemoteAttempt>(epoch, job, members, placement, failure_timeout_);
  return {attempt.get(), [this, epoch](Attempt* /*attempt*/) { Release(epoch); }};
}

void WorkerPool::Release(uint64_t epoch) {
  const std::lock_guard lock(mutex_);
  RemoteAttempt& attempt = *attempts_.at(epoch);
  for (auto& [id, entry] : entries_) {
    const auto job = entry.jobs.extract(epoch);
    if (job.empty() || !attempt.IsSeated(*entry.member)) continue;
    entry.overdue[epoch] = {.allotment = attempt.budget_bytes(),
                            .scratch = attempt.scratch_bytes()};
    Log(LogLevel::kWarning, "a worker is slow to end an attempt; its memory stays taken meanwhile",
        {{"worker", entry.member->name()}, {"job", job.mapped()}});
  }
  attempts_.erase(epoch);
}

absl::StatusOr<std::shared_ptr<RemoteAttempt>> WorkerPool::Find(uint64_t epoch) const {
  const std::lock_guard lock(mutex_);
  const auto found = attempts_.find(epoch);
  if (found == attempts_.end())
    return absl::AbortedError(absl::StrCat("epoch ", epoch, " has ended"));
  return found->second;
}

absl::Status WorkerPool::Serve(OrderStream& stream) {
  WorkerNews news;
  if (!stream.Read(news) || !news.has_hello())
    return absl::InvalidArgumentError("a worker starts with its hello");
  ASSIGN_OR_RETURN(const std::shared_ptr<Member> member, Admit(news, stream));
  const std::string& address = member->hello().address().address();
  Log(LogLevel::kInfo, "worker joined",
      {{"worker", member->name()},
       {"address", address},
       {"budget_bytes", member->hello().budget_bytes()}});
  Announce();
  // It is welcomed only now, so that whoever learns from it that it has joined finds it here.
  member->Welcome();

  bool leaving = false;
  while (!leaving && stream.Read(news)) {
    Hear(*member, news);
    leaving = news.leaving();
  }
  Dismiss(*member, leaving);
  stream.Cancel();
  member->Detach();
  Log(leaving ? LogLevel::kInfo : LogLevel::kWarning, leaving ? "worker left" : "worker lost",
      {{"worker", member->name()}, {"address", address}});
  Announce();
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<Member>> WorkerPool::Admit(const WorkerNews& news,
                                                          OrderStream& stream) {
  RETURN_IF_ERROR(CheckHello(news.hello()));
  const std::lock_guard lock(mutex_);
  for (const auto& [id, entry] : entries_) {
    // The worker has given up a connection that still seems alive from here.
    if (entry.member->hello().instance() == news.hello().instance()) {
      entry.stream->Cancel();
      return absl::AbortedError("this worker's last connection is still being closed");
    }
  }
  if (entries_.size() >= kMaxWorkers)
    return absl::ResourceExhaustedError(
        absl::StrCat("the pool is at its limit of ", kMaxWorkers, " workers"));
  const auto member = std::make_shared<Member>(++last_id_, news.hello(), heartbeat_, stream);
  entries_[member->id()] = {member, &stream, news.memory_bytes(), news.memory_peak_bytes()};
  return member;
}

void WorkerPool::Hear(const Member& member, const WorkerNews& news) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_.at(member.id());
  entry.silent_ticks = 0;
  entry.memory_bytes = news.memory_bytes();
  entry.memory_peak_bytes = news.memory_peak_bytes();
  entry.scratch_bytes = news.scratch_bytes();
  if (const WorkerNews::Failure& failure = news.failure(); entry.jobs.contains(failure.epoch())) {
    attempts_.at(failure.epoch())
        ->OnFailed({static_cast<absl::StatusCode>(failure.code()), failure.message()});
  }
  if (entry.jobs.contains(news.ended_epoch())) attempts_.at(news.ended_epoch())->OnEnded(member);
  entry.overdue.erase(news.ended_epoch());
}

void WorkerPool::Dismiss(const Member& member, bool cleanly) {
  const std::lock_guard lock(mutex_);
  for (const auto& job : entries_.at(member.id()).jobs)
    attempts_.at(job.first)->OnLeft(member, cleanly);
  entries_.erase(member.id());
}

void WorkerPool::DropSilentWorkers() {
  const std::lock_guard lock(mutex_);
  for (auto& [id, entry] : entries_) {
    if (++entry.silent_ticks > kTicksInTimeout) entry.stream->Cancel();
  }
}

}  // namespace shardmeans
