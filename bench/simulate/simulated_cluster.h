// The in-process cluster on a simulated network: the real plans and steps, with each worker and the
// coordinator on a machine of its own.
//
// Everything runs on the calling thread, and a machine's clock advances by the processor time that
// its code takes there. So other programs disturb the result only through the caches. A parallel
// loop runs in order, and counts for the time that its tasks would take on the worker's threads.
// Commands, replies and results are cut up and awaited as the gRPC transport does it.
//
// Workers read the input in place, and neither disks nor checkpoints are simulated.
#ifndef SHARDMEANS_BENCH_SIMULATE_SIMULATED_CLUSTER_H_
#define SHARDMEANS_BENCH_SIMULATE_SIMULATED_CLUSTER_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "bench/simulate/costs.h"
#include "bench/simulate/network.h"
#include "tests/support/local_cluster.h"

namespace shardmeans::simulate {

// The processor time of the calling thread.
double ThreadSeconds();

// What gRPC and the kernel take for a message, without TLS. The sums of the two ends are what real
// workers took beyond their steps' work: for each message in 3,000 short rounds on 8 workers, and
// for each byte in a large job on 16. They include waking a thread, which a busy machine may save.
inline constexpr Handling kGrpcSending = {50e-6, 0.35e-9};
inline constexpr Handling kGrpcReceiving = {70e-6, 0.55e-9};

struct SimulationOptions {
  int workers = 1;
  int threads = 1;
  int64_t budget_bytes = kGiB;
  LinkModel links = {1.25e9, 2e-4, kGrpcSending, kGrpcReceiving};
  std::function<double()> processor_seconds = ThreadSeconds;
};

// Pass it to RunJob as the observer too, so that it knows the phases.
class SimulatedCluster : public Cluster, public JobObserver, private Carrier {
 public:
  // `inputs` and `steps` must outlive the cluster.
  SimulatedCluster(const LocalInputs& inputs, const SimulationOptions& options,
                   const Steps& steps = AllSteps());
  ~SimulatedCluster() override;

  int workers() const override { return options_.workers; }
  int64_t budget_bytes() const override { return options_.budget_bytes; }
  int64_t scratch_bytes() const override { return 0; }
  // INTERNAL if the workers wait for each other forever.
  absl::StatusOr<std::vector<Answer>> Run(const std::vector<Command>& commands) override;

  void OnPhase(const std::string& phase, const std::string& /*activity*/) override {
    phase_ = phase;
  }

  const Account& account() const { return account_; }
  // The most threads that the budget gave a worker.
  int granted_threads() const { return granted_threads_; }
  // Of all that the workers wrote of these outputs.
  uint64_t ChecksumOf(const std::vector<OutputShape>& outputs) const;

 private:
  class Worker;

  void Send(int from, int to, Packet packet) override;
  void Write(int from, int64_t offset, int64_t bytes, absl::FunctionRef<void()> store) override;
  Pacer* PacerOf(int rank) override;

  // The processor time since the last call. Whoever has run in that time is charged with it, and
  // the simulation's own is dropped.
  double Lap();
  void SendInParts(int to, int64_t bytes, std::function<void()> arrived);
  void OnAnswer(int rank, Answer answer);
  void Fail(const absl::Status& status);
  void AddTraffic(Costs& costs);

  const SimulationOptions options_;
  Network network_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::unique_ptr<LocalCluster> local_;
  double lap_start_ = 0;
  std::string phase_;
  Account account_;
  int granted_threads_ = 1;
  absl::Status failure_;

  // Of the round in progress.
  std::vector<Answer> answers_;
  int unanswered_ = 0;
  double storing_ = 0;
};

}  // namespace shardmeans::simulate

#endif  // SHARDMEANS_BENCH_SIMULATE_SIMULATED_CLUSTER_H_
