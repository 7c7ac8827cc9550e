#include "server/plans/rounds.h"

#include <algorithm>
#include <chrono>

#include "common/memory.h"

namespace shardmeans {
namespace {

// A request is spread by the workers if its copies would take this much of the coordinator's link.
// With less, the second hop takes longer than the copies.
constexpr int64_t kLeastSpreadBytes = 2 * kMiB;
// Shorter pieces would share that work among more workers, in more messages.
constexpr int64_t kLeastRequestPiece = 32 * kKiB;

}  // namespace

v1::Phase& Rounds::PhaseNamed(const std::string& name) {
  auto& phases = *report_.mutable_phases();
  const auto found = std::find_if(phases.begin(), phases.end(),
                                  [&](const v1::Phase& phase) { return phase.name() == name; });
  if (found != phases.end()) return *found;
  phases.Add()->set_name(name);
  return *phases.rbegin();
}

void Rounds::EnterPhase(const std::string& name, const std::string& activity) {
  phase_ = &PhaseNamed(name);
  observer_.OnPhase(name, activity);
}

void Rounds::SetPhaseCost(double cost) { phase_->set_cost(cost); }

void Rounds::SetEstimate(double estimate) {
  report_.set_estimate(estimate);
  observer_.OnEstimate(estimate);
}

void Rounds::Warn(const std::string& sentence) {
  if (std::ranges::count(report_.warnings(), sentence) == 0) report_.add_warnings(sentence);
}

void Rounds::EndSeeding() {
  if (report_.seeding_rounds() == 0)
    report_.set_seeding_rounds(report_.rounds() + report_.resumed_rounds());
}

absl::Status Rounds::SaveAside(absl::FunctionRef<absl::Status()> save) {
  const auto start = std::chrono::steady_clock::now();
  aside_ = true;
  const absl::Status status = save();
  aside_ = false;
  RETURN_IF_ERROR(status);
  observer_.OnCheckpoint(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  return absl::OkStatus();
}

void Rounds::Inherit(const v1::Report& earlier) {
  for (const v1::Phase& phase : earlier.phases()) {
    if (phase.has_cost()) PhaseNamed(phase.name()).set_cost(phase.cost());
  }
  if (earlier.has_estimate()) SetEstimate(earlier.estimate());
  if (earlier.has_lower_bound()) report_.set_lower_bound(earlier.lower_bound());
  report_.set_seeding_rounds(earlier.seeding_rounds());
  *report_.mutable_warnings() = earlier.warnings();
  report_.set_resumed_rounds(
      std::max<int64_t>(earlier.resumed_rounds() + earlier.rounds() - report_.rounds(), 0));
}

Command Rounds::ToCommand(const google::protobuf::MessageLite& request) {
  return {request.GetTypeName(), std::make_shared<std::string>(request.SerializeAsString())};
}

std::vector<Command> Rounds::ForAll(const Command& command) const {
  std::vector<Command> commands(workers(), command);
  const int64_t size = std::ssize(*command.request);
  const int64_t pieces = std::min<int64_t>(size / kLeastRequestPiece, workers());
  if (pieces <= 2 || size * workers() < kLeastSpreadBytes) return commands;
  for (int rank = 0; rank < workers(); ++rank) {
    // The last workers get them, since the first is the hub of exchanges.
    const int64_t piece = workers() - 1 - rank;
    const int64_t begin = std::min(piece, pieces) * size / pieces;
    const int64_t end = std::min(piece + 1, pieces) * size / pieces;
    commands[rank] = {command.step,
                      std::make_shared<std::string>(*command.request, begin, end - begin), size,
                      begin};
  }
  return commands;
}

absl::StatusOr<std::vector<Answer>> Rounds::Execute(const std::vector<Command>& commands) {
  if (aside_) return cluster_.Run(commands);
  if (phase_ == nullptr) EnterPhase("load", "checking the input");
  const auto start = std::chrono::steady_clock::now();
  ASSIGN_OR_RETURN(std::vector<Answer> answers, cluster_.Run(commands));
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

  RoundCosts costs = {.seconds = elapsed.count()};
  int64_t waves = 0;
  for (size_t i = 0; i < answers.size(); ++i) {
    const Answer& answer = answers[i];
    const auto sent = static_cast<int64_t>(answer.sent_bytes + answer.reply.size());
    const auto received =
        answer.received_bytes +
        std::max<int64_t>(commands[i].spread_bytes, std::ssize(*commands[i].request));
    costs.sent_bytes += sent;
    costs.spilled_bytes += answer.spilled_bytes;
    costs.reloaded_bytes += answer.reloaded_bytes;
    waves = std::max(waves, answer.waves);
    report_.set_max_round_bytes(std::max({report_.max_round_bytes(), sent, received}));
    report_.set_peak_worker_bytes(std::max(report_.peak_worker_bytes(), answer.peak_bytes));
  }
  report_.set_rounds(report_.rounds() + 1);
  report_.set_waves(report_.waves() + waves);
  report_.set_spilled_bytes(report_.spilled_bytes() + costs.spilled_bytes);
  report_.set_reloaded_bytes(report_.reloaded_bytes() + costs.reloaded_bytes);
  phase_->set_rounds(phase_->rounds() + 1);
  phase_->set_seconds(phase_->seconds() + costs.seconds);
  phase_->set_bytes(phase_->bytes() + costs.sent_bytes);
  observer_.OnRound(phase_->name(), costs);
  return answers;
}

}  // namespace shardmeans
