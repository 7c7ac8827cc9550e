#include "server/cluster/remote_attempt.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/daemon/parts.h"
#include "common/status.h"
#include "formats/parallel.h"

namespace shardmeans {
namespace {

// A shorter command fits a connection's buffers, so its write does not wait for the network, and
// takes less time than starting a thread.
constexpr size_t kLargeCommand = 64 * kKiB;

absl::Status AttemptOver() { return absl::AbortedError("the attempt has ended"); }

}  // namespace

RemoteAttempt::RemoteAttempt(uint64_t epoch, std::string job,
                             const std::vector<std::shared_ptr<Member>>& members,
                             const Placement& placement, absl::Duration patience)
    : epoch_(epoch),
      job_(std::move(job)),
      allotment_(placement.allotment),
      scratch_(placement.scratch),
      patience_(patience) {
  for (const auto& member : members) seats_.push_back({member});
  if (std::ranges::count(members, nullptr) > 0) {
    aborted_ = absl::UnavailableError("a worker left before the attempt began");
    end_ = {aborted_, /*excused=*/true};
  }
}

std::string RemoteAttempt::ScratchInMemory() const {
  for (const Seat& seat : seats_) {
    if (seat.member != nullptr && !seat.member->hello().scratch_in_memory().empty())
      return seat.member->hello().scratch_in_memory();
  }
  return "";
}

std::set<std::string> RemoteAttempt::InstructionSets() const {
  std::set<std::string> sets;
  for (const Seat& seat : seats_) {
    if (seat.member != nullptr) sets.insert(seat.member->hello().instruction_set());
  }
  return sets;
}

absl::Status RemoteAttempt::Begin(AttemptData data) {
  cluster::v1::WorkerOrder order;
  cluster::v1::AttemptSeat& offer = *order.mutable_begin();
  for (int input = 0; input < kInputKinds; ++input) {
    if (data.inputs[input].rows != nullptr)
      (*offer.mutable_inputs())[input] = data.inputs[input].location;
  }
  {
    const std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(aborted_);
    data_ = std::make_shared<AttemptData>(std::move(data));
    began_ = true;
  }
  offer.set_epoch(epoch_);
  offer.set_job(job_);
  offer.set_budget_bytes(allotment_);
  offer.set_scratch_bytes(scratch_);
  for (const Seat& seat : seats_) *offer.add_peers() = seat.member->hello().address();
  for (int rank = 0; rank < workers(); ++rank) {
    offer.set_rank(rank);
    seats_[rank].member->Send(order);
  }
  std::unique_lock lock(mutex_);
  seats_changed_.wait(lock, [this] {
    return !aborted_.ok() || std::ranges::count(seats_, nullptr, &Seat::stream) == 0;
  });
  return aborted_;
}

// Waiting for the answers in order is safe: a worker that fails says so on its other stream, and
// that cancels all of these.
absl::StatusOr<std::vector<Answer>> RemoteAttempt::Run(const std::vector<Command>& commands) {
  RETURN_IF_ERROR(Fail(absl::OkStatus()));
  RETURN_IF_ERROR(SendCommands(commands));
  std::vector<Answer> answers(workers());
  for (int rank = 0; rank < workers(); ++rank)
    RETURN_IF_ERROR(ReceiveAnswer(seats_[rank], answers[rank]));
  return answers;
}

absl::Status RemoteAttempt::SendCommands(const std::vector<Command>& commands) {
  const auto send = [&](size_t rank) { return SendCommand(commands[rank], seats_[rank]); };
  const auto is_large = [](const Command& command) {
    return command.request->size() > kLargeCommand;
  };
  if (std::ranges::count_if(commands, is_large) > 1)
    return ForEachInParallel(commands.size(), send);
  for (size_t rank = 0; rank < commands.size(); ++rank) RETURN_IF_ERROR(send(rank));
  return absl::OkStatus();
}

absl::Status RemoteAttempt::SendCommand(const Command& command, Seat& seat) {
  std::string_view rest = *command.request;
  cluster::v1::CommandPart part;
  do {
    part.mutable_request()->assign(TakePart(rest));
    if (rest.empty()) {
      part.set_step(command.step);
      part.set_spread_bytes(command.spread_bytes);
      part.set_offset(command.offset);
    }
    if (!seat.stream->Write(part)) return LinkBroke(seat);
  } while (!rest.empty());
  return absl::OkStatus();
}

absl::Status RemoteAttempt::ReceiveAnswer(Seat& seat, Answer& answer) {
  cluster::v1::AnswerPart part;
  do {
    if (!seat.stream->Read(part)) return LinkBroke(seat);
    answer.reply += part.reply();
  } while (!part.has_totals());
  answer.sent_bytes = part.totals().sent_bytes();
  answer.received_bytes = part.totals().received_bytes();
  answer.waves = part.totals().waves();
  answer.peak_bytes = part.totals().peak_bytes();
  answer.spilled_bytes = part.totals().spilled_bytes();
  answer.reloaded_bytes = part.totals().reloaded_bytes();
  return absl::OkStatus();
}

AttemptEnd RemoteAttempt::Finish() {
  std::unique_lock lock(mutex_);
  const bool broke_off = !aborted_.ok();
  if (end_.cause.ok() || !absl::IsUnavailable(aborted_)) end_.cause = aborted_;
  AbortLocked(AttemptOver());
  finished_ = true;
  for (Seat& seat : seats_) seat.stream = nullptr;
  released_.notify_all();
  if (std::exchange(data_, nullptr) != nullptr) {
    lock.unlock();
    cluster::v1::WorkerOrder order;
    order.set_end_epoch(epoch_);
    for (const Seat& seat : seats_) seat.member->Send(order);
    lock.lock();
    seats_changed_.wait_for(lock, absl::ToChronoNanoseconds(patience_),
                            [this] { return std::ranges::all_of(seats_, &Seat::ended); });
  }
  return broke_off ? end_ : AttemptEnd();
}

bool RemoteAttempt::IsSeated(const Member& member) {
  const std::lock_guard lock(mutex_);
  const Seat* seat = SeatOf(member);
  return began_ && seat != nullptr && !seat->ended;
}

void RemoteAttempt::Abort(const absl::Status& reason) { Fail(reason).IgnoreError(); }

absl::Status RemoteAttempt::Fail(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  AbortLocked(reason);
  return aborted_;
}

absl::Status RemoteAttempt::LinkBroke(const Seat& seat) {
  return Fail(absl::UnavailableError("the link to the worker at " +
                                     seat.member->hello().address().address() + " broke"));
}

void RemoteAttempt::AbortLocked(const absl::Status& reason) {
  if (!aborted_.ok() || reason.ok()) return;
  aborted_ = reason;
  for (const Seat& seat : seats_) {
    if (seat.stream != nullptr) seat.stream->Cancel();
  }
  seats_changed_.notify_all();
}

absl::Status RemoteAttempt::Lend(const cluster::v1::AnswerPart& greeting, CommandStream& stream) {
  const int rank = greeting.rank();
  std::unique_lock lock(mutex_);
  if (!aborted_.ok()) return AttemptOver();
  if (rank < 0 || rank >= workers() || seats_[rank].stream != nullptr) {
    return absl::InvalidArgumentError(absl::StrCat("the attempt has no free seat ", rank));
  }
  seats_[rank].stream = &stream;
  if (greeting.fetches_points()) relays_points_ = true;
  seats_changed_.notify_all();
  released_.wait(lock, [this] { return finished_; });
  return absl::OkStatus();
}

// The best account of a broken attempt is a worker's own fault, then a lost worker, then the first
// broken link that a worker reports.
void RemoteAttempt::OnFailed(const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  if (end_.cause.ok() || (absl::IsUnavailable(end_.cause) && !absl::IsUnavailable(status)))
    end_.cause = status;
  AbortLocked(status);
}

void RemoteAttempt::OnEnded(const Member& member) {
  const std::lock_guard lock(mutex_);
  Seat* seat = SeatOf(member);
  if (seat == nullptr) return;
  seat->ended = true;
  AbortLocked(absl::UnavailableError("a worker gave up its seat"));
  seats_changed_.notify_all();
}

void RemoteAttempt::OnLeft(const Member& member, bool cleanly) {
  const std::lock_guard lock(mutex_);
  Seat* seat = SeatOf(member);
  if (seat == nullptr) return;
  seat->ended = true;
  end_.excused |= cleanly;
  end_.lost_worker = true;
  const absl::Status status =
      absl::UnavailableError(absl::StrCat("the worker at ", member.hello().address().address(),
                                          cleanly ? " was stopped" : " was lost"));
  if (end_.cause.ok() || absl::IsUnavailable(end_.cause)) end_.cause = status;
  AbortLocked(status);
  seats_changed_.notify_all();
}

RemoteAttempt::Seat* RemoteAttempt::SeatOf(const Member& member) {
  const auto found =
      std::ranges::find_if(seats_, [&](const Seat& seat) { return seat.member.get() == &member; });
  return found == seats_.end() ? nullptr : &*found;
}

absl::StatusOr<std::shared_ptr<const AttemptData>> RemoteAttempt::Data() {
  const std::lock_guard lock(mutex_);
  if (data_ == nullptr || !aborted_.ok()) return AttemptOver();
  return data_;
}

absl::StatusOr<std::string> RemoteAttempt::FetchParts(
    const cluster::v1::FetchPartsRequest& request) {
  ASSIGN_OR_RETURN(const auto data, Data());
  const int input = request.input();
  if (input < 0 || input >= kInputKinds || request.offset() < 0 ||
      request.offset() >= std::ssize(data->inputs[input].parts))
    return absl::InvalidArgumentError("the job has no such list of parts");
  return data->inputs[input].parts.substr(request.offset(), kPartBytes);
}

absl::StatusOr<std::string> RemoteAttempt::FetchRows(const cluster::v1::FetchRowsRequest& request) {
  ASSIGN_OR_RETURN(const auto data, Data());
  const int input = request.input();
  if (input < 0 || input >= kInputKinds || data->inputs[input].rows == nullptr) {
    return absl::InvalidArgumentError("the job has no such table");
  }
  const RowSource& table = *data->inputs[input].rows;
  const int64_t rows = table.shape().rows;
  const int64_t row_bytes = table.shape().stored_row_bytes();
  const std::span<const int64_t> list(request.rows().data(), request.rows_size());
  const int64_t count = list.empty() ? request.count() : std::ssize(list);
  const bool inside =
      count >= 0 && (list.empty() ? request.first() >= 0 && request.first() <= rows - count
                                  : std::ranges::all_of(
                                        list, [&](int64_t row) { return row >= 0 && row < rows; }));
  if (!inside || count > RowsInPart(row_bytes))
    return absl::InvalidArgumentError("the rows are too many or outside the table");

  std::string values(count * row_bytes, '\0');
  const absl::Status read = list.empty() ? table.ReadStored(request.first(), count, values.data())
                                         : table.GatherStored(list, values.data());
  RETURN_IF_ERROR(Fail(read));
  if (input == static_cast<int>(InputKind::kPoints)) relayed_bytes_ += std::ssize(values);
  return values;
}

absl::StatusOr<std::string> RemoteAttempt::FetchCheckpoint(
    const cluster::v1::FetchCheckpointRequest& request) {
  ASSIGN_OR_RETURN(const auto data, Data());
  if (request.offset() < 0 || request.size() < 0 || request.size() > kPartBytes)
    return absl::InvalidArgumentError("the bytes are too many or outside the checkpoint");
  return data->read_checkpoint(request.offset(), request.size());
}

absl::Status RemoteAttempt::StoreOutput(const cluster::v1::StoreOutputRequest& request) {
  ASSIGN_OR_RETURN(const auto data, Data());
  for (const auto& piece : request.pieces()) {
    if (piece.output() < static_cast<int>(OutputKind::kCheckpoint) ||
        piece.output() >= kOutputKinds || piece.offset() < 0) {
      return absl::InvalidArgumentError("the job has no such output");
    }
    RETURN_IF_ERROR(
        Fail(data->store(static_cast<OutputKind>(piece.output()), piece.offset(), piece.values())));
  }
  return absl::OkStatus();
}

}  // namespace shardmeans
