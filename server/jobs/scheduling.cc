// The half of JobQueue that decides what runs when, and what an attempt's end means for its job.
#include <algorithm>
#include <chrono>
#include <set>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "common/daemon/log.h"
#include "common/rpc/text.h"
#include "server/jobs/job_queue.h"
#include "server/jobs/live_job.h"
#include "server/plans/widening.h"

namespace shardmeans {
namespace {

// How often a state that could not be written is tried again.
constexpr absl::Duration kSaveRetry = absl::Seconds(1);
// How many jobs that wait for memory are looked past, so that a long queue costs little.
constexpr int kLookahead = 64;
// The pause after a broken link doubles this many times.
constexpr int kMostDoublings = 3;
// After this many attempts in a row that saved no checkpoint, a job runs on ever fewer workers.
// Otherwise it would never end if failures in the whole pool come faster than it loads its points.
constexpr int kAttemptsOnAllWorkers = 3;

absl::Time DeadlineOf(const v1::Job& job) {
  return job.has_timeout() ? FromProto(job.create_time()) + FromProto(job.timeout())
                           : absl::InfiniteFuture();
}

// An attempt may go on from the checkpoint of an earlier one, so the workers of all of them count.
void NoteInstructionSets(const Attempt& attempt, Record& job) {
  std::set<std::string> sets = attempt.InstructionSets();
  sets.insert(job.instruction_sets().begin(), job.instruction_sets().end());
  job.mutable_instruction_sets()->Assign(sets.begin(), sets.end());
}

}  // namespace

class JobQueue::Progress : public JobObserver {
 public:
  Progress(JobQueue& queue, Live& live) : queue_(queue), live_(live) {}

  void OnRound(const std::string& phase, const RoundCosts& costs) override {
    queue_.observer_.OnRound(phase, costs);
    const std::lock_guard lock(queue_.mutex_);
    if (HasEnded(live_.job())) return;
    v1::Progress& progress = *live_.job().mutable_progress();
    progress.set_phase(phase);
    progress.set_round(progress.round() + 1);
  }

  void OnPhase(const std::string& phase, const std::string& activity) override {
    const std::lock_guard lock(queue_.mutex_);
    if (HasEnded(live_.job())) return;
    live_.job().mutable_progress()->set_phase(phase);
    live_.job().mutable_progress()->set_activity(activity);
  }

  void OnCheckpoint(double seconds) override { queue_.observer_.OnCheckpoint(seconds); }

  void OnEstimate(double estimate) override {
    const std::lock_guard lock(queue_.mutex_);
    if (HasEnded(live_.job())) return;
    live_.job().mutable_progress()->set_estimate(estimate);
    live_.changed.notify_all();
  }

 private:
  JobQueue& queue_;
  Live& live_;
};

void JobQueue::Wake() {
  const std::lock_guard lock(mutex_);
  work_.notify_one();
}

void JobQueue::Schedule() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const absl::Time now = absl::Now();
    const absl::Time maintenance = Maintain(now);
    const absl::Time next = std::min({maintenance, StartWhatFits(now), now + kSaveRetry});
    work_.wait_for(lock, absl::ToChronoNanoseconds(next - now));
  }
}

// Returns the next deadline of any job.
absl::Time JobQueue::Maintain(absl::Time now) {
  attempts_.remove_if([](const std::future<void>& done) {
    return done.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  by_age_.remove_if([](const auto& live) { return HasEnded(live->job()) && !live->unsaved; });
  absl::Time next = absl::InfiniteFuture();
  for (const auto& live : by_age_) {
    if (live->unsaved) Save(*live).IgnoreError();
    const v1::Job& job = live->job();
    if (HasEnded(job)) continue;
    if (DeadlineOf(job) > now) {
      next = std::min(next, DeadlineOf(job));
      continue;
    }
    End(*live, v1::Job::FAILED,
        absl::DeadlineExceededError(
            absl::StrCat("the job's deadline passed: it did not end within its timeout of ",
                         absl::FormatDuration(FromProto(job.timeout())),
                         job.wait_reason().empty() ? "" : "; ", job.wait_reason())));
  }
  return next;
}

// Goes through the queue in order, and gives each job that stays in it the reason. Returns when a
// job that is only pausing may start.
absl::Time JobQueue::StartWhatFits(absl::Time now) {
  std::vector<WorkerRoom> rooms = pool_.Rooms();
  absl::Time next = absl::InfiniteFuture();
  int passes_left = kLookahead;
  for (const auto& live : by_age_) {
    if (live->job().state() != v1::Job::QUEUED) continue;
    const auto need = [&](int workers) { return options_.plans.need(live->spec, workers); };
    if (passes_left == 0) {
      live->SetWaitReason("the workers are busy, and earlier jobs are waiting for them");
    } else if (running_ >= options_.limits.max_running_jobs) {
      live->SetWaitReason(
          absl::StrCat("the workers are busy with ", running_, " jobs, the most that run at once"));
    } else if (running_alone_) {
      live->SetWaitReason("the workers are busy with a job's last attempt, which runs alone");
    } else if (const std::optional<std::string> shortfall = Shortfall(rooms, need)) {
      live->lacked_workers = true;
      live->SetWaitReason(*shortfall);
    } else if (std::exchange(live->lacked_workers, false)) {
      live->not_before = now + options_.settling;
      next = std::min(next, live->not_before);
      live->SetWaitReason("workers are joining");
    } else if (now < live->not_before) {
      next = std::min(next, live->not_before);
    } else if (running_ > 0 && MustRunAlone(*live)) {
      live->SetWaitReason("the workers are busy, and this job's last attempt runs alone");
      passes_left = 0;
    } else if (const std::optional<Placement> placement =
                   Place(Narrow(rooms, need, live->fruitless_attempts + 1 - kAttemptsOnAllWorkers),
                         need, options_.share)) {
      Launch(live, *placement);
      rooms = pool_.Rooms();
    } else {
      live->SetWaitReason("the workers are busy: other jobs hold the memory that this one needs");
      passes_left =
          now - FromProto(live->job().create_time()) > options_.patience ? 0 : passes_left - 1;
    }
  }
  return next;
}

// Otherwise a job that kills workers would use up the attempts of those that run beside it.
bool JobQueue::MustRunAlone(const Live& live) const {
  const int lost = live.record.lost_attempts();
  return lost > 0 && lost + 1 >= options_.limits.max_attempts;
}

void JobQueue::Launch(const std::shared_ptr<Live>& live, const Placement& placement) {
  v1::Job& job = live->job();
  live->attempt = pool_.Reserve(job.name(), placement);
  NoteInstructionSets(*live->attempt, live->record);
  try {
    attempts_.push_back(std::async(
        std::launch::async, [this, live, record = live->record] { RunAttempt(*live, record); }));
  } catch (const std::system_error& error) {
    live->attempt.reset();
    return live->SetWaitReason(
        absl::StrCat("the coordinator cannot start a thread: ", error.what()));
  }
  ++running_;
  running_alone_ = MustRunAlone(*live);
  job.set_state(v1::Job::RUNNING);
  job.set_attempts(job.attempts() + 1);
  job.clear_wait_reason();
  job.clear_progress();
  if (!job.has_start_time()) *job.mutable_start_time() = ToProto(absl::Now());
  Save(*live).IgnoreError();
  observer_.OnAttempt();
  Log(LogLevel::kInfo, "attempt began",
      {{"job", job.name()},
       {"attempt", job.attempts()},
       {"workers", std::ssize(placement.workers)},
       {"budget_bytes", placement.allotment},
       {"scratch_bytes", placement.scratch}});
}

// `record` is the job as it was launched: a cancellation may since have dropped its inline tables.
void JobQueue::RunAttempt(Live& live, const Record& record) {
  std::unique_lock lock(mutex_);
  Attempt& attempt = *live.attempt;
  lock.unlock();
  Progress progress(*this, live);
  const CheckpointPace pace(options_.limits.checkpoint_after,
                            /*disturbed=*/record.job().attempts() > 0);
  const AttemptResult result =
      Runner(store_, datasets_, options_.plans).Run(record, live.spec, attempt, progress, pace);
  lock.lock();
  live.attempt.reset();
  --running_;
  running_alone_ = false;
  const bool wanted = !HasEnded(live.job());
  // Before the job's end is written: on a full disk, this is what makes room for that.
  result.outputs->Close(wanted ? result.results : std::vector<v1::Result>());
  if (wanted) {
    Conclude(live, result);
  } else {
    store_.RemoveCheckpoint(NameOf(record));  // It may have been saved after the job had ended.
  }
  work_.notify_one();
}

// Queues a job again with the need of its second run, unless the pool can never meet that.
void JobQueue::Widen(Live& live) {
  live.spec = Widened(std::move(live.spec));
  const auto need = [&](int workers) { return options_.plans.need(live.spec, workers); };
  if (const std::optional<std::string> shortfall = Shortfall(pool_.Rooms(), need)) {
    return End(
        live, v1::Job::FAILED,
        absl::ResourceExhaustedError(absl::StrCat(Float64Needed().message(), ": ", *shortfall)));
  }
  live.job().set_state(v1::Job::QUEUED);
  Save(live).IgnoreError();
}

void JobQueue::Conclude(Live& live, const AttemptResult& result) {
  v1::Job& job = live.job();
  if (result.status.ok()) {
    *job.mutable_report() = result.report;
    for (const v1::Result& made : result.results) {
      *job.add_results() = made;
      Array& array = (*live.record.mutable_arrays())[RoleOf(made.kind())];
      array.set_rows(made.rows());
      array.set_columns(made.columns());
      array.set_value_type(made.value_type());
    }
    return End(live, v1::Job::SUCCEEDED, absl::OkStatus());
  }
  live.fruitless_attempts = result.progressed ? 0 : live.fruitless_attempts + 1;
  if (stopping_) return;
  if (result.status == Float64Needed() && !live.spec.widened) return Widen(live);
  if (!absl::IsUnavailable(result.status)) return End(live, v1::Job::FAILED, result.status);

  observer_.OnAttemptLost();
  Log(LogLevel::kWarning, "attempt lost", {{"job", job.name()}, {"status", result.status}});
  if (result.progressed) {
    live.record.clear_lost_attempts();
  } else if (!result.end.excused) {
    live.record.set_lost_attempts(live.record.lost_attempts() + 1);
  }
  const int lost = live.record.lost_attempts();
  if (lost >= options_.limits.max_attempts) {
    return End(live, v1::Job::FAILED,
               absl::AbortedError(absl::StrCat("gave up after ", lost,
                                               lost == 1 ? " attempt" : " attempts",
                                               " (--max-attempts): ", result.status.message())));
  }
  // A broken link fails an attempt at once, and must not use up all of them in a moment.
  if (!result.end.excused && !result.end.lost_worker && lost > 1) {
    live.not_before =
        absl::Now() + options_.retry_pause * (1 << std::min(lost - 2, kMostDoublings));
  }
  job.set_state(v1::Job::QUEUED);
  job.set_wait_reason(ValidUtf8(std::string{result.status.message()}));
  Save(live).IgnoreError();
}

}  // namespace shardmeans
