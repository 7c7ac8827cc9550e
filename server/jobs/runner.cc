#include "server/jobs/runner.h"

#include <exception>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "server/jobs/job_inputs.h"

namespace shardmeans {

AttemptResult Runner::Run(const Record& job, const JobSpec& spec, Attempt& attempt,
                          JobObserver& observer) const {
  const auto outputs = std::make_shared<JobOutputs>(store_, NameOf(job));
  absl::StatusOr<JobOutcome> outcome = RunRounds(job, spec, attempt, observer, outputs);
  const AttemptEnd end = attempt.Finish();
  if (absl::IsUnavailable(outcome.status()) && !end.cause.ok()) outcome = end.cause;
  // A file that changed under the attempt spoils its result, and explains its failure best.
  const absl::StatusOr<JobInputs> inputs = OpenInputs(job, store_, datasets_);
  if (!inputs.ok()) outcome = inputs.status();
  if (!outcome.ok()) return {.status = outcome.status(), .end = end, .outputs = outputs};

  absl::StatusOr<std::vector<v1::Result>> results = outputs->Seal(outcome->outputs);
  if (!results.ok()) return {.status = results.status(), .outputs = outputs};
  for (const std::string& note : inputs->notes) outcome->report.add_warnings(note);
  if (const std::string folder = attempt.ScratchInMemory();
      !folder.empty() && outcome->report.spilled_bytes() > 0) {
    outcome->report.add_warnings(
        absl::StrCat("Points that passed the memory budget were kept in ", folder,
                     ", which is itself in memory; give --scratch-dir a folder on a disk."));
  }
  return {.report = std::move(outcome->report), .results = *std::move(results), .outputs = outputs};
}

absl::StatusOr<JobOutcome> Runner::RunRounds(const Record& job, const JobSpec& spec,
                                             Attempt& attempt, JobObserver& observer,
                                             const std::shared_ptr<JobOutputs>& outputs) const {
  ASSIGN_OR_RETURN(JobInputs inputs, OpenInputs(job, store_, datasets_));
  RETURN_IF_ERROR(
      attempt.Begin({std::move(inputs.tables), std::bind_front(&JobOutputs::Write, outputs)}));
  try {
    return plans_.run(spec, attempt, observer);
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("the job's plan failed: ", error.what()));
  }
}

}  // namespace shardmeans
