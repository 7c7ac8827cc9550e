#include "worker/link/hosted_attempt.h"

#include <grpcpp/channel.h>

#include <array>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "common/daemon/parts.h"
#include "common/status.h"
#include "shardmeans/cluster/v1/transport.grpc.pb.h"
#include "worker/link/input_tables.h"
#include "worker/link/peer_senders.h"

namespace shardmeans {
namespace {

using cluster::v1::AnswerPart;
using cluster::v1::AttemptSeat;
using cluster::v1::CommandPart;
using CoordinatorStub = cluster::v1::CoordinatorService::Stub;
using RoundStream = grpc::ClientReaderWriter<AnswerPart, CommandPart>;

// What a piece of output costs in memory besides its values.
constexpr int64_t kPieceOverhead = 96;

class GrpcLinks : public Links {
 public:
  GrpcLinks(const AttemptSeat& seat, const WorkerResources& worker,
            const std::shared_ptr<grpc::Channel>& coordinator, CallGroup& calls)
      : seat_(seat),
        coordinator_(coordinator),
        calls_(calls),
        peers_(seat, worker.dial, calls),
        scratch_path_(worker.scratch_dir.path),
        scratch_(scratch_path_, seat.scratch_bytes(), &worker.scratch_budget) {
    for (const auto& entry : seat.inputs())
      inputs_.at(entry.first) =
          OpenInputTable({seat, entry.first, coordinator, worker.supplier, calls});
  }

  absl::Status Send(int peer, Packet packet) override { return peers_.Send(peer, packet); }

  absl::StatusOr<const RowSource*> Open(InputKind kind) override {
    const RowSource* rows = inputs_[static_cast<int>(kind)].rows.get();
    if (rows == nullptr)
      return absl::InternalError("a step read a table that the job does not have");
    return rows;
  }

  absl::Status Write(OutputKind kind, int64_t offset, std::string_view bytes) override {
    while (!bytes.empty()) {
      const std::string_view part = TakePart(bytes);
      PieceAt(kind, offset).append(part);
      offset += std::ssize(part);
      batch_bytes_ += std::ssize(part);
      if (batch_bytes_ >= kPartBytes) RETURN_IF_ERROR(Flush());
    }
    return absl::OkStatus();
  }

  absl::Status ReadCheckpoint(int64_t offset, std::span<char> bytes) override {
    cluster::v1::FetchCheckpointRequest request;
    request.set_epoch(seat_.epoch());
    request.set_offset(offset);
    request.set_size(std::ssize(bytes));
    cluster::v1::FetchCheckpointResponse response;
    RETURN_IF_ERROR(
        CoordinatorLink(coordinator_.FetchCheckpoint(calls_.NewCall().get(), request, &response)));
    if (response.data().size() != bytes.size())
      return absl::DataLossError("the checkpoint cannot be read");
    response.data().copy(bytes.data(), bytes.size());
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<ScratchFile>> OpenScratch() override {
    ASSIGN_OR_RETURN(std::unique_ptr<ScratchFile> file, OpenScratchFile(scratch_path_));
    return scratch_.Meter(std::move(file));
  }

  ScratchAccount& scratch() { return scratch_; }
  bool fetches_points() const { return inputs_[static_cast<int>(InputKind::kPoints)].fetched; }

  // Returns when all that was written is stored.
  absl::Status Flush() {
    if (batch_.pieces().empty()) return absl::OkStatus();
    batch_.set_epoch(seat_.epoch());
    batch_bytes_ = 0;
    cluster::v1::StoreOutputResponse response;
    return CoordinatorLink(
        coordinator_.StoreOutput(calls_.NewCall().get(), std::exchange(batch_, {}), &response));
  }

 private:
  // The values of the piece that ends at `offset`: the last one, or else a new one.
  std::string& PieceAt(OutputKind kind, int64_t offset) {
    auto* piece = batch_.pieces().empty() ? nullptr : &*batch_.mutable_pieces()->rbegin();
    if (piece == nullptr || piece->output() != static_cast<int>(kind) ||
        piece->offset() + piece->values().size() != offset) {
      piece = batch_.add_pieces();
      piece->set_output(static_cast<int>(kind));
      piece->set_offset(offset);
      batch_bytes_ += kPieceOverhead;
    }
    return *piece->mutable_values();
  }

  const AttemptSeat& seat_;
  CoordinatorStub coordinator_;
  CallGroup& calls_;
  PeerSenders peers_;
  const std::string scratch_path_;
  ScratchAccount scratch_;
  std::array<InputRows, kInputKinds> inputs_;
  cluster::v1::StoreOutputRequest batch_;
  int64_t batch_bytes_ = 0;
};

std::optional<Command> ReadCommand(RoundStream& rounds) {
  auto request = std::make_shared<std::string>();
  for (CommandPart part; rounds.Read(&part);) {
    request->append(part.request());
    if (!part.step().empty())
      return Command{part.step(), std::move(request), part.spread_bytes(), part.offset()};
  }
  return std::nullopt;
}

// A write that fails shows in the next read.
void WriteAnswer(const Answer& answer, RoundStream& rounds) {
  std::string_view rest = answer.reply;
  AnswerPart part;
  do {
    part.mutable_reply()->assign(TakePart(rest));
    if (rest.empty()) {
      part.mutable_totals()->set_sent_bytes(answer.sent_bytes);
      part.mutable_totals()->set_received_bytes(answer.received_bytes);
      part.mutable_totals()->set_waves(answer.waves);
      part.mutable_totals()->set_peak_bytes(answer.peak_bytes);
      part.mutable_totals()->set_spilled_bytes(answer.spilled_bytes);
      part.mutable_totals()->set_reloaded_bytes(answer.reloaded_bytes);
    }
  } while (rounds.Write(part) && !rest.empty());
}

// The first command comes only when every worker has greeted, and so has its mailbox open.
absl::Status ServeRounds(RoundStream& rounds, Shard& shard, GrpcLinks& links) {
  while (std::optional<Command> command = ReadCommand(rounds)) {
    Answer answer = shard.Execute(*command);
    links.scratch().Settle(answer);
    command.reset();
    RETURN_IF_ERROR(answer.status);
    RETURN_IF_ERROR(links.Flush());
    WriteAnswer(answer, rounds);
  }
  return absl::OkStatus();
}

}  // namespace

void HostAttempt(const AttemptSeat& seat, const WorkerResources& worker,
                 const std::shared_ptr<grpc::Channel>& coordinator, CallGroup& calls,
                 absl::FunctionRef<void(const absl::Status&)> failed) {
  CoordinatorStub stub(coordinator);
  GrpcLinks links(seat, worker, coordinator, calls);
  Shard shard({seat.rank(), seat.peers_size(), worker.threads, seat.budget_bytes(), &worker.budget},
              worker.steps, links);
  worker.mailboxes.Open(seat.epoch(), shard);
  const std::shared_ptr<grpc::ClientContext> call = calls.NewCall();
  const std::unique_ptr<RoundStream> rounds = stub.RunRounds(call.get());
  const absl::Cleanup close = [&] {
    worker.mailboxes.Close(seat.epoch());
    calls.Cancel();
    rounds->Finish();
  };

  AnswerPart greeting;
  greeting.set_epoch(seat.epoch());
  greeting.set_rank(seat.rank());
  greeting.set_fetches_points(links.fetches_points());
  rounds->Write(greeting);
  const absl::Status status = ServeRounds(*rounds, shard, links);
  if (status.ok()) return;
  failed(status);
  while (ReadCommand(*rounds)) {
  }
}

}  // namespace shardmeans
