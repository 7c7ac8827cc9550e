#include "server/api/metrics.h"

#include <utility>
#include <vector>

namespace shardmeans {
namespace {

// From a round on loopback to a pass over a large input.
prometheus::Histogram::BucketBoundaries SecondsBuckets() {
  return {0.00025, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60, 600};
}

}  // namespace

Metrics::Metrics(Store& store, const WorkerPool& pool)
    : store_(store),
      pool_(pool),
      attempts_("shardmeans_attempts_total", "Attempts that have begun.", {}),
      lost_attempts_("shardmeans_attempts_lost_total", "Attempts that lost a worker or a link.",
                     {}),
      ended_jobs_("shardmeans_jobs_ended_total", "Jobs that have ended, kept or not.", {}),
      checkpoints_("shardmeans_checkpoints_total", "Checkpoints that workers have written.", {}),
      checkpoint_seconds_("shardmeans_checkpoint_seconds_total", "How long they held jobs up.", {}),
      rounds_("shardmeans_rounds_total", "Rounds that have been completed.", {}),
      round_bytes_("shardmeans_round_bytes_total", "What all workers sent in rounds.", {}),
      spilled_bytes_("shardmeans_spilled_bytes_total", "What workers wrote to scratch disks.", {}),
      reloaded_bytes_("shardmeans_reloaded_bytes_total", "What they read back.", {}),
      round_seconds_("shardmeans_round_duration_seconds", "How long rounds took.", {}),
      calls_("shardmeans_rpcs_total", "Calls of the public API that have ended.", {}),
      call_seconds_("shardmeans_rpc_duration_seconds", "How long those calls took.", {}) {
  attempts_.Add({});
  lost_attempts_.Add({});
  checkpoints_.Add({});
  checkpoint_seconds_.Add({});
  spilled_bytes_.Add({});
  reloaded_bytes_.Add({});
  // Prometheus sees no increase in a series whose first value is above zero.
  for (const auto state : {v1::Job::SUCCEEDED, v1::Job::FAILED, v1::Job::CANCELLED})
    ended_jobs_.Add({{"state", v1::Job::State_Name(state)}});
}

void Metrics::OnAttempt() { attempts_.Add({}).Increment(); }

void Metrics::OnAttemptLost() { lost_attempts_.Add({}).Increment(); }

void Metrics::OnJobEnded(v1::Job::State state) {
  ended_jobs_.Add({{"state", v1::Job::State_Name(state)}}).Increment();
}

void Metrics::OnCheckpoint(double seconds) {
  checkpoints_.Add({}).Increment();
  checkpoint_seconds_.Add({}).Increment(seconds);
}

void Metrics::OnRound(const std::string& phase, const RoundCosts& costs) {
  const prometheus::Labels labels = {{"phase", phase}};
  rounds_.Add(labels).Increment();
  round_bytes_.Add(labels).Increment(static_cast<double>(costs.sent_bytes));
  spilled_bytes_.Add({}).Increment(static_cast<double>(costs.spilled_bytes));
  reloaded_bytes_.Add({}).Increment(static_cast<double>(costs.reloaded_bytes));
  round_seconds_.Add(labels, SecondsBuckets()).Observe(costs.seconds);
}

void Metrics::OnCall(const std::string& method, absl::StatusCode code, double seconds) {
  calls_.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
  call_seconds_.Add({{"method", method}}, SecondsBuckets()).Observe(seconds);
}

MetricFamilies Metrics::Collect() const {
  std::vector<WorkerMemory> memory;
  for (const WorkerFacts& facts : pool_.Workers()) {
    const auto& hello = facts.member->hello();
    memory.push_back({hello.address().address(), facts.memory_bytes, facts.memory_peak_bytes,
                      hello.budget_bytes(), facts.scratch_bytes, hello.scratch_budget_bytes()});
  }
  MetricFamilies families = WorkerMemoryFamilies(memory);
  families.push_back(
      GaugeFamily("workers", "The workers that are connected.", "", {{"", memory.size()}}));
  if (const auto counts = store_.CountJobs(); counts.ok()) {
    std::vector<std::pair<std::string, double>> jobs;
    for (const auto& [state, count] : *counts) jobs.emplace_back(v1::Job::State_Name(state), count);
    families.push_back(GaugeFamily("jobs", "The jobs that are kept.", "state", jobs));
  }
  for (const prometheus::Collectable* family :
       std::initializer_list<const prometheus::Collectable*>{
           &attempts_, &lost_attempts_, &ended_jobs_, &checkpoints_, &checkpoint_seconds_, &rounds_,
           &round_bytes_, &spilled_bytes_, &reloaded_bytes_, &round_seconds_, &calls_,
           &call_seconds_}) {
    for (prometheus::MetricFamily& collected : family->Collect())
      families.push_back(std::move(collected));
  }
  return families;
}

}  // namespace shardmeans
