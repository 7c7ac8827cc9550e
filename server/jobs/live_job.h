#ifndef SHARDMEANS_SERVER_JOBS_LIVE_JOB_H_
#define SHARDMEANS_SERVER_JOBS_LIVE_JOB_H_

#include <condition_variable>
#include <memory>
#include <string>
#include <vector>

#include "server/jobs/job_queue.h"

namespace shardmeans {

// A job in memory, guarded by its queue's mutex.
struct JobQueue::Live {
  v1::Job& job() { return *record.mutable_job(); }

  void SetWaitReason(const std::string& reason) {
    if (job().wait_reason() == reason) return;
    job().set_wait_reason(reason);
    changed.notify_all();
  }

  Record record;
  JobSpec spec;  // Fixed once the job is queued, but for Widen between two attempts.
  std::vector<Store::Pin> pins;
  std::shared_ptr<Attempt> attempt;
  // Attempts since the last one that saved a checkpoint, or since the coordinator started.
  int fruitless_attempts = 0;
  bool unsaved = false;
  bool lacked_workers = false;
  absl::Time not_before = absl::InfinitePast();
  std::condition_variable changed;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_LIVE_JOB_H_
