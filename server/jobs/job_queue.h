// The life of a job: admission, waiting, attempts and the end.
#ifndef SHARDMEANS_SERVER_JOBS_JOB_QUEUE_H_
#define SHARDMEANS_SERVER_JOBS_JOB_QUEUE_H_

#include <condition_variable>
#include <cstdint>
#include <future>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "absl/functional/function_ref.h"
#include "server/jobs/runner.h"

namespace shardmeans {

// Hears of the work of all jobs. Thread-safe.
class QueueObserver {
 public:
  virtual ~QueueObserver() = default;
  virtual void OnAttempt() {}
  virtual void OnAttemptLost() {}
  virtual void OnJobEnded(v1::Job::State /*state*/) {}
  virtual void OnCheckpoint(double /*seconds*/) {}
  virtual void OnRound(const std::string& /*phase*/, const RoundCosts& /*costs*/) {}
};

struct QueueOptions {
  Limits limits;
  Plans plans;
  Share share = Share::kHalf;
  // Workers that start together arrive one by one. A job that was waiting for them gives the rest
  // this long, once it could run.
  absl::Duration settling = absl::Seconds(1);
  // For this long, later jobs that fit may pass a job that waits for memory.
  absl::Duration patience = absl::Minutes(1);
  // After a job's second lost attempt, if no worker was lost with it. Later pauses are longer.
  absl::Duration retry_pause = absl::Seconds(1);
};

// Thread-safe. A job is durable before Submit returns. If a later change cannot be written, it
// holds in memory and is written when it can be; a crash before then only repeats work.
class JobQueue {
 public:
  JobQueue(Store& store, const Datasets& datasets, Pool& pool, QueueObserver& observer,
           QueueOptions options);
  // Waits for the attempts that Stop aborted.
  ~JobQueue();

  // Takes up the jobs that an earlier coordinator left unfinished, and starts to run jobs.
  absl::Status Start();
  // Aborts all attempts and leaves their jobs to the next coordinator.
  void Stop();

  absl::StatusOr<v1::Job> Submit(const v1::SubmitJobRequest& request);
  absl::StatusOr<Record> Get(const std::string& name);
  absl::StatusOr<Store::Page> List(int64_t before, int limit);
  absl::StatusOr<v1::Job> Cancel(const std::string& name);
  absl::Status Delete(const std::string& name);

  // Calls `show` at once, at each change of state, and at least ten times a second, until the job
  // has ended or `show` fails.
  absl::Status Watch(const std::string& name, absl::FunctionRef<absl::Status(const v1::Job&)> show);

 private:
  struct Live;
  class Progress;

  // In job_queue.cc.
  absl::Status Resolve(Live& live);
  absl::Status Admit(Live& live);
  absl::StatusOr<Record> Enqueue(const std::shared_ptr<Live>& live);
  void End(Live& live, v1::Job::State state, const absl::Status& error);
  absl::Status Save(Live& live);

  // In scheduling.cc.
  void Schedule();
  absl::Time Maintain(absl::Time now);
  absl::Time StartWhatFits(absl::Time now);
  bool MustRunAlone(const Live& live) const;
  void Launch(const std::shared_ptr<Live>& live, const Placement& placement);
  void RunAttempt(Live& live, const Record& record);
  void Widen(Live& live);
  void Conclude(Live& live, const AttemptResult& result);
  void Wake();

  Store& store_;
  const Datasets& datasets_;
  Pool& pool_;
  QueueObserver& observer_;
  const QueueOptions options_;

  std::mutex mutex_;
  std::condition_variable work_;
  // Jobs that have not ended, or whose end is not yet written: by name, and oldest first.
  std::map<std::string, std::shared_ptr<Live>> by_name_;
  std::list<std::shared_ptr<Live>> by_age_;
  int running_ = 0;
  bool running_alone_ = false;
  bool stopping_ = false;
  std::list<std::future<void>> attempts_;
  std::thread scheduler_;
  std::shared_ptr<void> subscription_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_JOB_QUEUE_H_
