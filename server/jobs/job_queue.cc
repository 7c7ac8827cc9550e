#include "server/jobs/job_queue.h"

#include <chrono>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "common/daemon/log.h"
#include "common/rpc/text.h"
#include "common/status.h"
#include "server/jobs/job_inputs.h"
#include "server/jobs/live_job.h"

namespace shardmeans {
namespace {

// Rounds are too quick to wake a watcher for each.
constexpr std::chrono::milliseconds kWatchInterval(100);

Record NewJobRecord(const v1::SubmitJobRequest& request) {
  const v1::Job& submitted = request.job();
  Record record;
  record.set_request_id(request.request_id());
  v1::Job& job = *record.mutable_job();
  job.set_name(NewName(kJobs));
  job.set_display_name(submitted.display_name());
  *job.mutable_problem() = submitted.problem();
  if (submitted.has_timeout()) *job.mutable_timeout() = submitted.timeout();
  if (submitted.has_ttl()) *job.mutable_ttl() = submitted.ttl();
  job.set_state(v1::Job::QUEUED);
  *job.mutable_create_time() = ToProto(absl::Now());
  job.DiscardUnknownFields();
  return record;
}

}  // namespace

JobQueue::JobQueue(Store& store, const Datasets& datasets, Pool& pool, QueueObserver& observer,
                   QueueOptions options)
    : store_(store),
      datasets_(datasets),
      pool_(pool),
      observer_(observer),
      options_(std::move(options)) {
  subscription_ = pool_.Subscribe([this] { Wake(); });
}

JobQueue::~JobQueue() {
  Stop();
  if (scheduler_.joinable()) scheduler_.join();
  attempts_.clear();
}

absl::Status JobQueue::Start() {
  ASSIGN_OR_RETURN(std::vector<Record> records, store_.UnfinishedJobs());
  const std::lock_guard lock(mutex_);
  for (Record& record : records) {
    const auto live = std::make_shared<Live>();
    live->record = std::move(record);
    live->unsaved = live->job().state() != v1::Job::QUEUED;
    live->job().set_state(v1::Job::QUEUED);
    by_age_.push_back(by_name_[live->job().name()] = live);
    Log(LogLevel::kInfo, "job recovered", {{"job", live->job().name()}});
    if (const absl::Status resolved = Resolve(*live); !resolved.ok())
      End(*live, v1::Job::FAILED, resolved);
  }
  scheduler_ = std::thread([this] { Schedule(); });
  return absl::OkStatus();
}

void JobQueue::Stop() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  for (const auto& live : by_age_) {
    if (live->attempt != nullptr)
      live->attempt->Abort(absl::UnavailableError("the coordinator is stopping"));
    live->changed.notify_all();
  }
  work_.notify_one();
}

absl::StatusOr<v1::Job> JobQueue::Submit(const v1::SubmitJobRequest& request) {
  RETURN_IF_ERROR(CheckRequest(request.job(), request.request_id()));
  if (request.job().has_timeout()) RETURN_IF_ERROR(CheckSpan("timeout", request.job().timeout()));
  ASSIGN_OR_RETURN(std::optional<Record> accepted, store_.FindRequest(kJobs, request.request_id()));
  if (!accepted) {
    const auto live = std::make_shared<Live>();
    live->record = NewJobRecord(request);
    ASSIGN_OR_RETURN(const auto files, AdoptTables(request.job(), store_, live->record));
    RETURN_IF_ERROR(Resolve(*live));
    RETURN_IF_ERROR(Admit(*live));
    const std::string name = live->job().name();
    ASSIGN_OR_RETURN(accepted, Enqueue(live));
    if (NameOf(*accepted) == name) {
      for (const auto& file : files) file->Keep();
      return accepted->job();
    }
  }
  ASSIGN_OR_RETURN(const Record first, Get(NameOf(*accepted)));
  return first.job();
}

absl::Status JobQueue::Resolve(Live& live) {
  live.pins = PinTables(live.job(), store_);
  ASSIGN_OR_RETURN(JobSpec submitted, SpecOf(live.record, store_));
  ASSIGN_OR_RETURN(live.spec, options_.plans.resolve(std::move(submitted)));
  return absl::OkStatus();
}

absl::Status JobQueue::Admit(Live& live) {
  RETURN_IF_ERROR(OpenInputs(live.record, store_, datasets_).status());
  *live.job().mutable_problem() = live.spec.problem;
  const std::vector<WorkerRoom> rooms = pool_.Rooms();
  const auto shortfall =
      Shortfall(rooms, [&](int workers) { return options_.plans.need(live.spec, workers); });
  if (shortfall && !rooms.empty()) return absl::FailedPreconditionError(*shortfall);
  live.job().set_wait_reason(shortfall.value_or(""));
  return absl::OkStatus();
}

absl::StatusOr<Record> JobQueue::Enqueue(const std::shared_ptr<Live>& live) {
  const std::lock_guard lock(mutex_);
  if (std::ssize(by_name_) - running_ >= options_.limits.max_queued_jobs) {
    return absl::ResourceExhaustedError(absl::StrCat("the queue is full, at its limit of ",
                                                     options_.limits.max_queued_jobs,
                                                     " jobs (--max-queued-jobs); try again later"));
  }
  ASSIGN_OR_RETURN(Record accepted, store_.Add(live->record));
  const v1::Job& job = live->job();
  if (NameOf(accepted) != job.name()) return accepted;
  by_age_.push_back(by_name_[job.name()] = live);
  Log(LogLevel::kInfo, "job accepted",
      {{"job", job.name()},
       {"display_name", job.display_name()},
       {"points", live->spec.points.rows},
       {"k", job.problem().k()}});
  work_.notify_one();
  return accepted;
}

absl::StatusOr<Record> JobQueue::Get(const std::string& name) {
  RETURN_IF_ERROR(CheckName(kJobs, name));
  const std::lock_guard lock(mutex_);
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? store_.Get(name) : found->second->record;
}

absl::StatusOr<Store::Page> JobQueue::List(int64_t before, int limit) {
  ASSIGN_OR_RETURN(Store::Page page, store_.List(kJobs, before, limit));
  const std::lock_guard lock(mutex_);
  for (Record& record : page.records) {
    if (const auto found = by_name_.find(NameOf(record)); found != by_name_.end())
      record = found->second->record;
  }
  return page;
}

absl::StatusOr<v1::Job> JobQueue::Cancel(const std::string& name) {
  std::unique_lock lock(mutex_);
  if (const auto found = by_name_.find(name); found != by_name_.end()) {
    const std::shared_ptr<Live> live = found->second;
    if (!HasEnded(live->job())) End(*live, v1::Job::CANCELLED, absl::CancelledError());
    return live->job();
  }
  lock.unlock();
  ASSIGN_OR_RETURN(const Record record, Get(name));
  return record.job();
}

absl::Status JobQueue::Delete(const std::string& name) {
  RETURN_IF_ERROR(CheckName(kJobs, name));
  std::unique_lock lock(mutex_);
  if (const auto found = by_name_.find(name); found != by_name_.end()) {
    const std::shared_ptr<Live> live = found->second;
    if (!HasEnded(live->job()))
      return absl::FailedPreconditionError(name + " has not ended; cancel it first");
    // Its end is not written, and a full disk may have no room for that.
    RETURN_IF_ERROR(store_.Delete(name));
    store_.RemoveArrays(live->record);
    live->unsaved = false;
    by_name_.erase(found);
    return absl::OkStatus();
  }
  lock.unlock();
  return store_.Delete(name);
}

absl::Status JobQueue::Watch(const std::string& name,
                             absl::FunctionRef<absl::Status(const v1::Job&)> show) {
  std::unique_lock lock(mutex_);
  const auto found = by_name_.find(name);
  if (found == by_name_.end()) {
    lock.unlock();
    ASSIGN_OR_RETURN(const Record record, Get(name));
    return show(record.job());
  }
  const std::shared_ptr<Live> live = found->second;
  while (!stopping_) {
    const v1::Job shown = live->job();
    lock.unlock();
    RETURN_IF_ERROR(show(shown));
    if (HasEnded(shown)) return absl::OkStatus();
    lock.lock();
    if (!stopping_ && live->job().state() == shown.state())
      live->changed.wait_for(lock, kWatchInterval);
  }
  return absl::UnavailableError("the coordinator is stopping; the job goes on when it is back");
}

void JobQueue::End(Live& live, v1::Job::State state, const absl::Status& error) {
  if (live.attempt != nullptr && !error.ok()) live.attempt->Abort(error);
  v1::Job& job = live.job();
  job.set_state(state);
  job.clear_wait_reason();
  if (state == v1::Job::FAILED) {
    job.mutable_error()->set_code(error.raw_code());
    job.mutable_error()->set_message(ValidUtf8(std::string{error.message()}));
  }
  const absl::Time now = absl::Now();
  *job.mutable_end_time() = ToProto(now);
  const absl::Duration ttl = job.has_ttl() ? FromProto(job.ttl()) : options_.limits.job_ttl;
  if (ttl > absl::ZeroDuration()) *job.mutable_expire_time() = ToProto(now + ttl);
  DropInlineTables(live.record);
  live.pins.clear();
  observer_.OnJobEnded(state);
  store_.RemoveCheckpoint(job.name());
  Log(state == v1::Job::FAILED ? LogLevel::kWarning : LogLevel::kInfo, "job ended",
      {{"job", job.name()}, {"state", v1::Job::State_Name(state)}, {"status", error}});
  Save(live).IgnoreError();
  work_.notify_one();
}

absl::Status JobQueue::Save(Live& live) {
  live.changed.notify_all();
  absl::Status saved = store_.Update(live.record);
  if (!saved.ok() && !live.unsaved) {
    Log(LogLevel::kError, "cannot record a job's state; trying again",
        {{"job", live.job().name()}, {"status", saved}});
  }
  live.unsaved = !saved.ok();
  if (saved.ok() && HasEnded(live.job())) by_name_.erase(live.job().name());
  return saved;
}

}  // namespace shardmeans
