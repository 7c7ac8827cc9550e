// One attempt at a job, from opening its tables to syncing its results.
#ifndef SHARDMEANS_SERVER_JOBS_RUNNER_H_
#define SHARDMEANS_SERVER_JOBS_RUNNER_H_

#include <functional>
#include <memory>
#include <vector>

#include "server/cluster/pool.h"
#include "server/jobs/datasets.h"
#include "server/jobs/job_checkpoints.h"
#include "server/jobs/job_outputs.h"
#include "server/plans/job.h"

namespace shardmeans {

// The algorithms. Tests put others in their place.
struct Plans {
  std::function<absl::StatusOr<JobSpec>(JobSpec)> resolve;
  std::function<MemoryNeed(const JobSpec&, int workers)> need;
  std::function<absl::StatusOr<JobOutcome>(const JobSpec&, Cluster&, JobObserver&, Checkpoints&)>
      run;
};

struct AttemptResult {
  absl::Status status;  // UNAVAILABLE if another attempt may succeed.
  AttemptEnd end;
  bool progressed = false;  // It saved a checkpoint.
  v1::Report report;
  std::vector<v1::Result> results;
  std::shared_ptr<JobOutputs> outputs;  // For the caller to close.
};

class Runner {
 public:
  Runner(Store& store, const Datasets& datasets, const Plans& plans)
      : store_(store), datasets_(datasets), plans_(plans) {}

  // Finishes `attempt`, whatever happens.
  AttemptResult Run(const Record& job, const JobSpec& spec, Attempt& attempt, JobObserver& observer,
                    CheckpointPace pace) const;

 private:
  absl::StatusOr<JobOutcome> RunRounds(const Record& job, const JobSpec& spec, Attempt& attempt,
                                       JobObserver& observer,
                                       const std::shared_ptr<JobOutputs>& outputs,
                                       const std::shared_ptr<JobCheckpoints>& checkpoints) const;

  Store& store_;
  const Datasets& datasets_;
  const Plans& plans_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_RUNNER_H_
