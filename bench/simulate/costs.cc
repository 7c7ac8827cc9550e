#include "bench/simulate/costs.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace shardmeans::simulate {
namespace {

std::string JsonOf(const Costs& costs) {
  return absl::StrFormat(
      R"("seconds": %g, "processor": %g, "plan": %g, "work": %g, "transport": %g, )"
      R"("coordinator": %g, "idle": %g, "slowest": %g, "serial": %g, "chain": %g, )"
      R"("rounds": %d, "messages": %d, "bytes": %d, "coordinator_bytes": %d)",
      costs.seconds, costs.plan + costs.work + costs.transport, costs.plan, costs.work,
      costs.transport, costs.coordinator, costs.seconds - costs.busy, costs.slowest, costs.serial,
      costs.chain, costs.rounds, costs.messages, costs.bytes, costs.coordinator_bytes);
}

std::string LineOf(const std::string& name, const Costs& costs) {
  return absl::StrFormat(
      "%-32s %7.3f %7.3f %7.3f %6.3f %6.3f %7.3f %7.3f %6.3f %6.3f %6d %8d %8.1f %7.1f\n", name,
      costs.seconds, costs.work, costs.transport, costs.plan, costs.coordinator,
      costs.seconds - costs.busy, costs.slowest, costs.serial, costs.chain, costs.rounds,
      costs.messages, 1e-6 * static_cast<double>(costs.bytes),
      1e-6 * static_cast<double>(costs.coordinator_bytes));
}

}  // namespace

Costs& Costs::operator+=(const Costs& more) {
  for (const auto time :
       {&Costs::seconds, &Costs::plan, &Costs::work, &Costs::transport, &Costs::coordinator,
        &Costs::busy, &Costs::slowest, &Costs::serial, &Costs::chain})
    this->*time += more.*time;
  for (const auto count :
       {&Costs::rounds, &Costs::messages, &Costs::bytes, &Costs::coordinator_bytes})
    this->*count += more.*count;
  return *this;
}

Account::Entry& Account::Entry::Part(const std::string& part) {
  const auto found = std::ranges::find(parts, part, &Entry::name);
  return found != parts.end() ? *found : parts.emplace_back(Entry{part});
}

void Account::Add(const std::string& phase, const std::string& step, const Costs& costs) {
  root_.costs += costs;
  root_.Part(phase).costs += costs;
  root_.Part(phase).Part(step).costs += costs;
}

std::string Account::Json(bool with_steps) const {
  const auto add_step = [](std::string* out, const Entry& step) {
    absl::StrAppend(out, "\n  {\"name\": \"", step.name, "\", ", JsonOf(step.costs), "}");
  };
  const auto add_phase = [&](std::string* out, const Entry& phase) {
    absl::StrAppend(out, "\n {\"name\": \"", phase.name, "\", ", JsonOf(phase.costs));
    if (with_steps)
      absl::StrAppend(out, ", \"steps\": [", absl::StrJoin(phase.parts, ",", add_step), "]");
    absl::StrAppend(out, "}");
  };
  return absl::StrCat(JsonOf(root_.costs), ", \"phases\": [",
                      absl::StrJoin(root_.parts, ",", add_phase), "]");
}

std::string Account::Table(bool with_steps) const {
  std::string table =
      absl::StrFormat("%-32s %7s %7s %7s %6s %6s %7s %7s %6s %6s %6s %8s %8s %7s\n", "", "seconds",
                      "work", "transp", "plan", "coord", "idle", "slowest", "serial", "chain",
                      "rounds", "messages", "MB", "co. MB");
  for (const Entry& phase : root_.parts) {
    table += LineOf(phase.name, phase.costs);
    if (!with_steps) continue;
    for (const Entry& step : phase.parts) table += LineOf("  " + step.name, step.costs);
  }
  return table + LineOf(root_.name, root_.costs);
}

}  // namespace shardmeans::simulate
