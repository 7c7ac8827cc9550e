// The in-process twin of the cluster: real shards on threads, with packets passed by hand.
#ifndef SHARDMEANS_TESTS_SUPPORT_LOCAL_CLUSTER_H_
#define SHARDMEANS_TESTS_SUPPORT_LOCAL_CLUSTER_H_

#include <array>
#include <atomic>
#include <cstring>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/plans/cluster.h"
#include "server/plans/job.h"
#include "tests/support/fake_checkpoints.h"
#include "tests/support/fake_scratch_disk.h"
#include "tests/support/table.h"
#include "worker/runtime/shard.h"
#include "worker/steps/all_steps.h"

namespace shardmeans {

struct LocalInputs {
  Table points;
  std::optional<Table> weights;
  std::optional<Table> centers;
  std::optional<Table> fixed_centers;
  std::optional<Table> candidates;
  std::optional<Table> demands;
  const RowSource* file = nullptr;  // In place of `points`, for an input too large for a Table.

  JobSpec SpecFor(const v1::Problem& problem) const;  // Not yet resolved.
  const RowSource* Find(InputKind kind) const;        // Null if the job has no such table.
};

// Stands between the workers of a LocalCluster, which otherwise pass everything on at once.
class Carrier {
 public:
  virtual ~Carrier() = default;

  // Sees to it that the packet reaches Shard::Deliver, in order with the others of this pair.
  virtual void Send(int from, int to, Packet packet) = 0;
  // Calls `store`, which puts `bytes` of a result at `offset`.
  virtual void Write(int /*from*/, int64_t /*offset*/, int64_t /*bytes*/,
                     absl::FunctionRef<void()> store) {
    store();
  }
  virtual Pacer* PacerOf(int /*rank*/) { return nullptr; }
};

struct LocalOptions {
  int workers = 2;
  int threads = 1;
  int64_t budget_bytes = kGiB;
  // Faults, counted from 0. A message is a packet to a peer or a write of a result.
  int64_t fail_message = -1;
  int64_t lose_at_round = -1;
  int lost_worker = 0;
  // Each worker's scratch disk, which is kept in memory.
  int64_t scratch_bytes = 0;
  // Faults of those disks, counted from 0. An access opens, writes or reads a file. A read that is
  // corrupted succeeds, with one bit wrong.
  int64_t fail_scratch_access = -1;
  int64_t corrupt_scratch_read = -1;
  // Without it, none are saved. Each write or read of one is a message.
  FakeCheckpoints* checkpoints = nullptr;
  // The plan is told that there is no memory, so that even a tiny job spills all its cells.
  bool spill_all = false;
  Carrier* carrier = nullptr;
};

class LocalCluster : public Cluster {
 public:
  // `inputs` and `steps` must outlive the cluster.
  LocalCluster(const LocalInputs& inputs, const LocalOptions& options,
               const Steps& steps = AllSteps());
  ~LocalCluster() override;

  int workers() const override { return options_.workers; }
  int64_t budget_bytes() const override { return options_.spill_all ? 0 : options_.budget_bytes; }
  int64_t scratch_bytes() const override { return options_.scratch_bytes; }
  absl::StatusOr<std::vector<Answer>> Run(const std::vector<Command>& commands) override;

  // For looking at a worker's state between rounds.
  Shard& shard(int rank) { return *shards_[rank]; }
  int64_t messages() const { return messages_; }
  const FakeScratchDisk& scratch_disk() const { return scratch_disk_; }

  // All that was written of an output, as values of type T.
  template <typename T>
  std::vector<T> Output(OutputKind kind) const {
    const std::string& bytes = outputs_[static_cast<int>(kind)];
    std::vector<T> values(bytes.size() / sizeof(T));
    if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(T));
    return values;
  }

 private:
  class LocalLinks;

  void Store(OutputKind kind, int64_t offset, std::string_view bytes);

  const LocalInputs& inputs_;
  const LocalOptions options_;
  FakeScratchDisk scratch_disk_;
  std::vector<std::unique_ptr<LocalLinks>> links_;
  std::vector<std::unique_ptr<Shard>> shards_;
  ThreadPool pool_;
  int64_t rounds_ = 0;
  std::atomic<int64_t> messages_ = 0;
  std::mutex mutex_;
  std::array<std::string, kOutputKinds> outputs_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SUPPORT_LOCAL_CLUSTER_H_
