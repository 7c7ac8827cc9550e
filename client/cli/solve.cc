// fit, estimate, locate and predict: send the input, run one job, and save its result.
#include <filesystem>
#include <iostream>
#include <list>

#include "absl/strings/str_cat.h"
#include "client/cli/center_tree.h"
#include "client/cli/commands.h"
#include "client/cli/inputs.h"
#include "client/cli/json.h"
#include "client/cli/names.h"
#include "client/cli/pictures.h"
#include "client/cli/result_folder.h"
#include "client/cli/save.h"
#include "client/cli/session.h"
#include "client/cli/settings.h"
#include "client/cli/tables.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// A dataset that is uploaded for one job is deleted after it. Where this program is not there to
// do so, the dataset expires: after this time, or when the job ends if that is later.
constexpr absl::Duration kUploadLifetime = absl::Hours(6);

absl::Status CheckTable(const Options& options) {
  if (options.detach) {
    return absl::InvalidArgumentError(
        "--table needs the input beside the result; leave out --detach");
  }
  if (options.problem.labeling() == v1::LABELING_NONE) {
    return absl::InvalidArgumentError("--table needs labels; leave out --labels none");
  }
  std::vector<std::string> inputs = options.files;
  inputs.insert(inputs.end(), {options.weights, options.demands});
  // The folder of a result is not read as a whole, so it may hold the table.
  for (const std::string& path : {options.model, options.init, options.fixed, options.candidates}) {
    if (std::error_code ignored; !std::filesystem::is_directory(path, ignored))
      inputs.push_back(path);
  }
  return RowTable::Check(options.output, inputs);
}

absl::Status CheckUsage(const Options& options) {
  const v1::Problem& problem = options.problem;
  if (problem.task() == v1::TASK_FIT && problem.k() == 0 && options.init.empty()) {
    return absl::InvalidArgumentError("-k is required: it is the number of centers");
  }
  if (options.detach && options.server.address.empty()) {
    return absl::InvalidArgumentError(
        "--detach needs --server: a private cluster ends with this command");
  }
  if (!options.output.table.empty()) RETURN_IF_ERROR(CheckTable(options));
  if (options.output.parents > 0) RETURN_IF_ERROR(CheckParents(options));
  if (!options.output.keep_columns.empty() && !GivesRowsBack(options, problem)) {
    return absl::InvalidArgumentError("--keep-columns needs --table, or centers among the points");
  }
  if (options.detach || !WritesFiles(problem.task(), options.output)) return absl::OkStatus();
  // A result may replace the centers that it started from or kept.
  std::vector<std::string> inputs = options.files;
  inputs.insert(inputs.end(), {options.weights, options.demands, options.candidates});
  return ResultFolder::Check(options.output.folder_or_default(), problem.task(),
                             options.output.format, inputs);
}

class JobRun {
 public:
  JobRun(const Options& options, const Session& session, const Client& client, JobInputs& inputs,
         Progress& progress)
      : options_(options),
        session_(session),
        client_(client),
        impatient_(client.WithReconnectTimeout(absl::ZeroDuration())),
        inputs_(inputs),
        progress_(progress) {}

  absl::Status Run(const v1::Problem& problem) {
    ASSIGN_OR_RETURN(const v1::Job request, Prepare(problem));
    ASSIGN_OR_RETURN(const v1::Job submitted, Submit(request));
    if (options_.detach) return Detach(submitted);
    if (!session_.is_private()) progress_.Note("job " + IdOf(submitted.name()));
    absl::StatusOr<v1::Job> job = session_.Wait(client_, submitted.name());
    cancel_->Dismiss();
    RETURN_IF_ERROR(job.status());
    const absl::Status outcome = JobStatus(*job);
    if (absl::IsInvalidArgument(outcome)) return inputs_.Blame(outcome);
    RETURN_IF_ERROR(outcome);
    for (const std::string& note : inputs_.notes()) {
      job->mutable_report()->add_warnings(ValidUtf8(note));
    }
    if (const std::vector<std::string> names = inputs_.column_names(); !names.empty()) {
      job->mutable_report()->mutable_column_names()->Assign(names.begin(), names.end());
    }
    return SaveResult(client_, *job, &inputs_, options_, progress_, &session_);
  }

 private:
  absl::StatusOr<v1::Job> Prepare(const v1::Problem& problem) {
    auto job = WithSettings<v1::Job>(options_);
    if (job.display_name().empty()) job.set_display_name(DisplayNameFor(inputs_.points().name()));
    if (options_.timeout) *job.mutable_timeout() = ApiDuration(*options_.timeout);
    *job.mutable_problem() = problem;
    Destination destination = {client_, progress_, session_.is_private()};
    if (!session_.is_private()) {
      *destination.settings.mutable_ttl() = ApiDuration(kUploadLifetime);
      destination.on_created = [this](const v1::Dataset& dataset) {
        deletions_.emplace_back(
            [this, name = dataset.name()] { impatient_.DeleteDataset(name).IgnoreError(); });
      };
    }
    RETURN_IF_ERROR(inputs_.Send(destination, job));
    return job;
  }

  absl::StatusOr<v1::Job> Submit(const v1::Job& request) {
    const auto deferred = DeferInterrupts();  // Only a job whose name is known can be cancelled.
    absl::StatusOr<v1::Job> job = client_.SubmitJob(request);
    if (absl::IsFailedPrecondition(job.status()) && session_.is_private()) {
      return inputs_.Blame(absl::FailedPreconditionError(
          absl::StrCat(job.status().message(), " (see --memory and --workers)")));
    }
    if (absl::IsInvalidArgument(job.status()) || absl::IsFailedPrecondition(job.status())) {
      return inputs_.Blame(job.status());
    }
    RETURN_IF_ERROR(job.status());
    cancel_.emplace([this, name = job->name()] {
      if (session_.is_private()) return;
      if (const absl::Status failure = impatient_.CancelJob(name).status(); !failure.ok()) {
        std::cerr << "shardmeans: job " << IdOf(name)
                  << " could not be cancelled: " << failure.message() << "\n";
      }
    });
    return job;
  }

  absl::Status Detach(const v1::Job& job) {
    cancel_->Dismiss();
    for (Cleanup& deletion : deletions_) deletion.Dismiss();
    const OutputOptions& output = options_.output;
    if (output.folder || output.plot || output.format != OutputOptions().format) {
      progress_.Warn("A detached job writes no files; give --out, --format and --plot to fetch.");
    }
    progress_.Clear();
    std::cout << (options_.json ? ToJson(job) : IdOf(job.name()) + "\n");
    return absl::OkStatus();
  }

  const Options& options_;
  const Session& session_;
  const Client& client_;
  const Client impatient_;  // Cleaning up does not wait for a server to come back.
  JobInputs& inputs_;
  Progress& progress_;
  std::list<Cleanup> deletions_;
  std::optional<Cleanup> cancel_;
};

}  // namespace

absl::Status SolveCommand(const Options& options) {
  RETURN_IF_ERROR(CheckUsage(options));
  Progress progress(options.quiet);
  const Session session(options, progress);
  v1::Problem problem = options.problem;
  if (!options.output.table.empty()) problem.set_distances(true);
  // A service knows the columns of its tables. A private cluster starts while the files are opened.
  std::optional<Client> client;
  if (!session.is_private()) {
    ASSIGN_OR_RETURN(client, session.Connect());
  }
  ASSIGN_OR_RETURN(JobInputs inputs,
                   JobInputs::Open(options, client ? &*client : nullptr, problem));
  if (options.output.plot && MayDrawDistances(problem, inputs.points().dimensions())) {
    problem.set_distances(true);
  }
  if (!client) {
    ASSIGN_OR_RETURN(client, session.Connect());
  }
  return session.Explain(JobRun(options, session, *client, inputs, progress).Run(problem));
}

}  // namespace shardmeans::cli
