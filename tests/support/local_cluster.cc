#include "tests/support/local_cluster.h"

#include <algorithm>
#include <utility>

#include "common/status.h"

namespace shardmeans {

JobSpec LocalInputs::SpecFor(const v1::Problem& problem) const {
  JobSpec spec{.problem = problem, .points = Find(InputKind::kPoints)->shape()};
  spec.slow_input = Find(InputKind::kPoints)->slow();
  if (weights) spec.weights = weights->shape();
  if (centers) spec.centers = centers->shape();
  if (fixed_centers) spec.fixed_centers = fixed_centers->shape();
  if (candidates) spec.candidates = candidates->shape();
  if (demands) spec.demands = demands->shape();
  return spec;
}

const RowSource* LocalInputs::Find(InputKind kind) const {
  if (kind == InputKind::kPoints) return file != nullptr ? file : &points;
  const std::array others = {&weights, &centers, &fixed_centers, &candidates, &demands};
  const std::optional<Table>& table = *others.at(static_cast<int>(kind) - 1);
  return table ? &*table : nullptr;
}

class LocalCluster::LocalLinks : public Links {
 public:
  LocalLinks(LocalCluster& cluster, int rank)
      : cluster_(cluster), rank_(rank), scratch_("memory", cluster.scratch_bytes()) {}

  absl::Status Send(int peer, Packet packet) override {
    RETURN_IF_ERROR(CountMessage(packet.size()));
    if (Carrier* carrier = cluster_.options_.carrier) {
      carrier->Send(rank_, peer, std::move(packet));
    } else {
      cluster_.shards_[peer]->Deliver(rank_, std::move(packet));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<const RowSource*> Open(InputKind kind) override {
    const RowSource* table = cluster_.inputs_.Find(kind);
    if (table == nullptr) return absl::NotFoundError("the job has no such table");
    return table;
  }

  absl::Status Write(OutputKind kind, int64_t offset, std::string_view bytes) override {
    RETURN_IF_ERROR(CountMessage(bytes.size()));
    const auto store = [&] { cluster_.Store(kind, offset, bytes); };
    if (Carrier* carrier = cluster_.options_.carrier) {
      carrier->Write(rank_, offset, std::ssize(bytes), store);
    } else {
      store();
    }
    return absl::OkStatus();
  }

  absl::Status ReadCheckpoint(int64_t offset, std::span<char> bytes) override {
    RETURN_IF_ERROR(CountMessage(bytes.size()));
    const std::optional<SavedCheckpoint>& from = cluster_.options_.checkpoints->inherited;
    if (!from || offset + bytes.size() > from->bytes.size())
      return absl::DataLossError("the checkpoint is too short");
    from->bytes.copy(bytes.data(), bytes.size(), offset);
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<ScratchFile>> OpenScratch() override {
    ASSIGN_OR_RETURN(std::unique_ptr<ScratchFile> file, cluster_.scratch_disk_.Open());
    return scratch_.Meter(std::move(file));
  }

  ScratchAccount& scratch() { return scratch_; }

 private:
  absl::Status CountMessage(size_t bytes) {
    if (bytes > kMiB + kKiB) return absl::InternalError("a message is over the size limit");
    if (cluster_.messages_++ != cluster_.options_.fail_message) return absl::OkStatus();
    return absl::UnavailableError("the link broke");
  }

  LocalCluster& cluster_;
  const int rank_;
  ScratchAccount scratch_;
};

LocalCluster::LocalCluster(const LocalInputs& inputs, const LocalOptions& options,
                           const Steps& steps)
    : inputs_(inputs),
      options_(options),
      scratch_disk_(options.fail_scratch_access, options.corrupt_scratch_read),
      pool_(options.workers) {
  for (int rank = 0; rank < options.workers; ++rank) {
    links_.push_back(std::make_unique<LocalLinks>(*this, rank));
    ShardOptions shard{rank, options.workers, options.threads, options.budget_bytes};
    if (options.carrier != nullptr) shard.pacer = options.carrier->PacerOf(rank);
    shards_.push_back(std::make_unique<Shard>(shard, steps, *links_.back()));
  }
}

LocalCluster::~LocalCluster() = default;

void LocalCluster::Store(OutputKind kind, int64_t offset, std::string_view bytes) {
  const std::lock_guard lock(mutex_);
  std::string& output = kind == OutputKind::kCheckpoint ? options_.checkpoints->draft
                                                        : outputs_[static_cast<int>(kind)];
  output.resize(std::max(output.size(), offset + bytes.size()));
  output.replace(offset, bytes.size(), bytes);
}

absl::StatusOr<std::vector<Answer>> LocalCluster::Run(const std::vector<Command>& commands) {
  const bool loses_worker = rounds_++ == options_.lose_at_round;
  std::vector<Answer> answers(workers());
  absl::Status first_failure;
  pool_.For(workers(), workers(), [&](int64_t rank) {
    if (loses_worker && rank == options_.lost_worker) {
      answers[rank].status = absl::UnavailableError("the worker was lost");
    } else {
      answers[rank] = shards_[rank]->Execute(commands[rank]);
      links_[rank]->scratch().Settle(answers[rank]);
    }
    if (answers[rank].status.ok()) return;
    const std::lock_guard lock(mutex_);
    first_failure.Update(answers[rank].status);
    for (const auto& shard : shards_) shard->Abort(absl::AbortedError("a peer failed"));
  });
  RETURN_IF_ERROR(first_failure);
  return answers;
}

}  // namespace shardmeans
