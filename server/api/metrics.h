// The coordinator's metrics. No label holds text from a user, a job's name or a round's number.
#ifndef SHARDMEANS_SERVER_API_METRICS_H_
#define SHARDMEANS_SERVER_API_METRICS_H_

#include <prometheus/counter.h>
#include <prometheus/family.h>
#include <prometheus/histogram.h>

#include <string>

#include "common/daemon/status_server.h"
#include "server/cluster/worker_pool.h"
#include "server/jobs/job_queue.h"

namespace shardmeans {

// Thread-safe.
class Metrics : public QueueObserver {
 public:
  Metrics(Store& store, const WorkerPool& pool);

  void OnAttempt() override;
  void OnAttemptLost() override;
  void OnJobEnded(v1::Job::State state) override;
  void OnCheckpoint(double seconds) override;
  void OnRound(const std::string& phase, const RoundCosts& costs) override;
  // After each call of the public API.
  void OnCall(const std::string& method, absl::StatusCode code, double seconds);

  MetricFamilies Collect() const;

 private:
  using Counters = prometheus::Family<prometheus::Counter>;
  using Histograms = prometheus::Family<prometheus::Histogram>;

  Store& store_;
  const WorkerPool& pool_;
  Counters attempts_;
  Counters lost_attempts_;
  Counters ended_jobs_;
  Counters checkpoints_;
  Counters checkpoint_seconds_;
  Counters rounds_;
  Counters round_bytes_;
  Counters spilled_bytes_;
  Counters reloaded_bytes_;
  Histograms round_seconds_;
  Counters calls_;
  Histograms call_seconds_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_API_METRICS_H_
