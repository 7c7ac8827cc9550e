#include "server/jobs/runner.h"

#include <algorithm>
#include <exception>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "common/daemon/flags.h"
#include "common/instruction_sets.h"
#include "common/memory.h"
#include "common/status.h"
#include "server/jobs/job_inputs.h"

namespace shardmeans {
namespace {

void ReportInstructionSets(const Record& job, v1::Report& report) {
  const auto& sets = job.instruction_sets();
  *report.mutable_instruction_sets() = sets;
  const auto like_first = [&](const std::string& set) { return RoundAlike(set, sets[0]); };
  if (std::all_of(sets.begin(), sets.end(), like_first)) return;
  report.add_warnings(absl::StrCat(
      "The workers' instruction sets (", absl::StrJoin(sets, ", "),
      ") may round differently, so another run may give other centers; use workers of one "
      "architecture, and give them the same --simd."));
}

// Less than this passes the coordinator in a moment, and is not worth a warning.
constexpr int64_t kNotableRelayBytes = 16 * kMiB;

}  // namespace

AttemptResult Runner::Run(const Record& job, const JobSpec& spec, Attempt& attempt,
                          JobObserver& observer, CheckpointPace pace) const {
  const auto outputs = std::make_shared<JobOutputs>(store_, NameOf(job));
  const auto checkpoints =
      std::make_shared<JobCheckpoints>(store_, NameOf(job), DaemonVersion(), pace);
  absl::StatusOr<JobOutcome> outcome =
      RunRounds(job, spec, attempt, observer, outputs, checkpoints);
  const AttemptEnd end = attempt.Finish();
  const bool progressed = checkpoints->Close();
  if (absl::IsUnavailable(outcome.status()) && !end.cause.ok()) outcome = end.cause;
  // A file that changed under the attempt spoils its result, and explains its failure best.
  const absl::StatusOr<JobInputs> inputs = OpenInputs(job, store_, datasets_);
  if (!inputs.ok()) outcome = inputs.status();
  if (!outcome.ok())
    return {.status = outcome.status(), .end = end, .progressed = progressed, .outputs = outputs};

  absl::StatusOr<std::vector<v1::Result>> results = outputs->Seal(outcome->outputs);
  if (!results.ok()) return {.status = results.status(), .outputs = outputs};
  for (const std::string& note : inputs->notes) outcome->report.add_warnings(note);
  ReportInstructionSets(job, outcome->report);
  if (const std::string folder = attempt.ScratchInMemory();
      !folder.empty() && outcome->report.spilled_bytes() > 0) {
    outcome->report.add_warnings(
        absl::StrCat("Points that passed the memory budget were kept in ", folder,
                     ", which is itself in memory; give --scratch-dir a folder on a disk."));
  }
  if (attempt.relayed_bytes() >= kNotableRelayBytes) {
    outcome->report.add_warnings(absl::StrCat(
        "Workers that could not read the points themselves fetched ",
        FormatBytes(attempt.relayed_bytes()),
        " through the coordinator; to spare it that, import the points from a file or an object "
        "store that all workers can reach."));
  }
  return {.report = std::move(outcome->report), .results = *std::move(results), .outputs = outputs};
}

absl::StatusOr<JobOutcome> Runner::RunRounds(
    const Record& job, const JobSpec& spec, Attempt& attempt, JobObserver& observer,
    const std::shared_ptr<JobOutputs>& outputs,
    const std::shared_ptr<JobCheckpoints>& checkpoints) const {
  ASSIGN_OR_RETURN(JobInputs inputs, OpenInputs(job, store_, datasets_));
  const auto store = [outputs, checkpoints](OutputKind kind, int64_t offset,
                                            std::string_view bytes) {
    if (kind != OutputKind::kCheckpoint) return outputs->Write(kind, offset, bytes);
    checkpoints->Write(offset, bytes);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(attempt.Begin(
      {std::move(inputs.tables), store, std::bind_front(&JobCheckpoints::Read, checkpoints)}));
  JobSpec seated = spec;
  seated.relayed_input = attempt.RelaysPoints();
  try {
    return plans_.run(seated, attempt, observer, *checkpoints);
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("the job's plan failed: ", error.what()));
  }
}

}  // namespace shardmeans
