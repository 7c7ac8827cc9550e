#include "bench/simulate/network.h"

#include <algorithm>
#include <limits>

namespace shardmeans::simulate {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();

}  // namespace

Network::Network(const LinkModel& model, const std::vector<int>& cores)
    : model_(model), machines_(cores.size()), running_(static_cast<int>(cores.size()) - 1) {
  for (size_t i = 0; i < cores.size(); ++i) machines_[i].cores = cores[i];
  machines_.back().fiber = std::make_unique<Fiber>();
}

void Network::Start(int machine, std::function<void()> program) {
  machines_[machine].fiber = std::make_unique<Fiber>([this, program = std::move(program)] {
    program();
    RunEarliest();
  });
  Suspend(machine);
}

void Network::Send(int to, int64_t bytes, std::function<void()> arrived) {
  Machine& sender = machines_[running_];
  ++sender.traffic.messages;
  sender.traffic.bytes += bytes;
  sender.traffic.handling += model_.sending.Of(bytes);
  // The first bytes leave while the processor still copies the last.
  const double start = std::max(sender.clock + model_.sending.per_message, sender.sending_until);
  sender.clock += model_.sending.Of(bytes);
  sender.sending_until = start + static_cast<double>(bytes) / model_.bytes_per_second;

  Machine& receiver = machines_[to];
  receiver.coming.emplace(start + model_.latency, Message{bytes, std::move(arrived)});
  if (receiver.waits && suspended_.erase({receiver.due, to}) > 0) Suspend(to);
}

void Network::Poll() {
  const Machine& machine = machines_[running_];
  for (CatchUp(); NextArrival(machine) <= machine.clock; CatchUp()) TakeNext();
}

bool Network::Await() {
  Machine& machine = machines_[running_];
  machine.waits = true;
  CatchUp();
  const double due = DueOf(machine);
  machine.waits = false;
  if (due == kNever) return false;
  machine.clock = due;
  Poll();
  return true;
}

double Network::NextArrival(const Machine& machine) const {
  if (machine.coming.empty()) return kNever;
  const auto& [reached, message] = *machine.coming.begin();
  const double on_link = static_cast<double>(message.bytes) / model_.bytes_per_second;
  const double on_thread = machine.cores == 1 ? 0 : model_.receiving.Of(message.bytes);
  return std::max(reached, machine.receiving_until) + std::max(on_link, on_thread);
}

double Network::DueOf(const Machine& machine) const {
  return machine.waits ? std::max(machine.clock, NextArrival(machine)) : machine.clock;
}

void Network::Suspend(int machine) {
  machines_[machine].due = DueOf(machines_[machine]);
  suspended_.emplace(machines_[machine].due, machine);
}

void Network::CatchUp() {
  const double due = DueOf(machines_[running_]);
  if (due != kNever && (suspended_.empty() || due <= suspended_.begin()->first + model_.latency))
    return;
  Suspend(running_);
  RunEarliest();
}

void Network::RunEarliest() {
  const auto earliest =
      suspended_.begin()->first == kNever ? std::prev(suspended_.end()) : suspended_.begin();
  const int previous = std::exchange(running_, earliest->second);
  suspended_.erase(earliest);
  if (previous != running_) machines_[previous].fiber->SwitchTo(*machines_[running_].fiber);
}

void Network::TakeNext() {
  Machine& machine = machines_[running_];
  machine.receiving_until = NextArrival(machine);
  const Message message = std::move(machine.coming.extract(machine.coming.begin()).mapped());
  machine.traffic.handling += model_.receiving.Of(message.bytes);
  machine.clock += model_.receiving.Of(message.bytes) / machine.cores;
  message.arrived();
}

}  // namespace shardmeans::simulate
