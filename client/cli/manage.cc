// The commands that look after the jobs and datasets of a running service.
#include <iostream>

#include "absl/strings/str_cat.h"
#include "client/cli/commands.h"
#include "client/cli/input_files.h"
#include "client/cli/json.h"
#include "client/cli/listings.h"
#include "client/cli/names.h"
#include "client/cli/result_folder.h"
#include "client/cli/save.h"
#include "client/cli/session.h"
#include "client/cli/settings.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

template <typename Action>
absl::Status WithService(const Options& options, Action action) {
  Progress progress(options.quiet);
  ASSIGN_OR_RETURN(const Client client, ConnectToService(options.server, progress));
  return action(client, progress);
}

template <typename Item>
absl::Status PrintList(const Options& options, const char* key,
                       absl::StatusOr<std::vector<Item>> (Client::*list)() const) {
  return WithService(options, [&](const Client& client, Progress&) -> absl::Status {
    ASSIGN_OR_RETURN(const std::vector<Item> items, (client.*list)());
    std::vector<const google::protobuf::Message*> messages(items.size());
    for (size_t i = 0; i < items.size(); ++i) messages[i] = &items[i];
    std::cout << (options.json ? ToJsonList(key, messages) : Listing(items));
    return absl::OkStatus();
  });
}

absl::Status PrintJob(const Options& options, const absl::StatusOr<v1::Job>& job) {
  RETURN_IF_ERROR(job.status());
  std::cout << (options.json ? ToJson(*job) : Details(*job));
  return absl::OkStatus();
}

absl::Status PrintDataset(const Options& options, const absl::StatusOr<v1::Dataset>& dataset) {
  RETURN_IF_ERROR(dataset.status());
  std::cout << (options.json ? ToJson(*dataset) : dataset->name() + "\n");
  return absl::OkStatus();
}

std::string JobName(const Options& options) { return ResourceName(kJobPrefix, options.id); }

absl::StatusOr<v1::Job> FollowJob(const Client& client, const std::string& name,
                                  Progress& progress) {
  absl::StatusOr<v1::Job> job = client.WaitForJob(name, [&](const v1::Job& now) {
    progress.Show(now);
    return absl::OkStatus();
  });
  progress.Clear();
  return job;
}

// A bare id is that of a job if there is one, else that of a dataset.
absl::Status DeleteResource(const Client& client, const std::string& id) {
  const std::string dataset = ResourceName(kDatasetPrefix, id);
  if (id.starts_with(kDatasetPrefix)) return client.DeleteDataset(dataset);
  absl::Status status = client.DeleteJob(ResourceName(kJobPrefix, id));
  if (!absl::IsNotFound(status) || id.starts_with(kJobPrefix)) return status;
  status = client.DeleteDataset(dataset);
  return absl::IsNotFound(status) ? absl::NotFoundError("there is no job or dataset " + id)
                                  : status;
}

}  // namespace

absl::Status JobsCommand(const Options& options) {
  return PrintList(options, "jobs", &Client::ListJobs);
}

absl::Status DatasetsCommand(const Options& options) {
  return PrintList(options, "datasets", &Client::ListDatasets);
}

absl::Status WorkersCommand(const Options& options) {
  return PrintList(options, "workers", &Client::ListWorkers);
}

absl::Status JobCommand(const Options& options) {
  return WithService(options, [&](const Client& client, Progress&) {
    return PrintJob(options, client.GetJob(JobName(options)));
  });
}

absl::Status WatchCommand(const Options& options) {
  return WithService(options, [&](const Client& client, Progress& progress) {
    const absl::StatusOr<v1::Job> job = FollowJob(client, JobName(options), progress);
    RETURN_IF_ERROR(PrintJob(options, job));
    return JobStatus(*job);
  });
}

absl::Status CancelCommand(const Options& options) {
  return WithService(options, [&](const Client& client, Progress& progress) -> absl::Status {
    ASSIGN_OR_RETURN(const v1::Job job, client.CancelJob(JobName(options)));
    if (job.state() == v1::Job::SUCCEEDED || job.state() == v1::Job::FAILED) {
      progress.Warn("The job had already ended.");
    }
    return PrintJob(options, job);
  });
}

absl::Status FetchCommand(const Options& options) {
  RETURN_IF_ERROR(ResultFolder::Check(options.output.folder_or_default(), v1::TASK_FIT,
                                      options.output.format, {}));
  return WithService(options, [&](const Client& client, Progress& progress) -> absl::Status {
    const std::string name = JobName(options);
    ASSIGN_OR_RETURN(const v1::Job job,
                     options.wait ? FollowJob(client, name, progress) : client.GetJob(name));
    if (job.state() == v1::Job::QUEUED || job.state() == v1::Job::RUNNING) {
      return absl::FailedPreconditionError(
          absl::StrCat("the job is ", v1::Job::State_Name(job.state()),
                       " and has no result yet; --wait waits for it"));
    }
    RETURN_IF_ERROR(JobStatus(job));
    return SaveResult(client, job, nullptr, options, progress);
  });
}

absl::Status DeleteCommand(const Options& options) {
  return WithService(options, [&](const Client& client, Progress& progress) {
    RETURN_IF_ERROR(DeleteResource(client, options.id));
    progress.Note("deleted " + options.id);
    if (options.json) std::cout << "{}\n";
    return absl::OkStatus();
  });
}

absl::Status UploadCommand(const Options& options) {
  return WithService(options, [&](const Client& client, Progress& progress) -> absl::Status {
    const ReadOptions reading = Rereadable(options.reading, Replay::kStart);
    ASSIGN_OR_RETURN(Source source, Source::Open(options.files, reading, nullptr));
    ASSIGN_OR_RETURN(const SentTable sent,
                     source.Send({client, progress, false, WithSettings<v1::Dataset>(options)}));
    progress.Clear();
    return PrintDataset(options, client.GetDataset(sent.values.dataset()));
  });
}

absl::Status ImportCommand(const Options& options) {
  return WithService(options, [&](const Client& client, Progress&) {
    v1::ImportDatasetRequest request;
    request.set_path(ValidUtf8(options.files[0]));
    request.set_columns(ValidUtf8(options.reading.columns));
    *request.mutable_dataset() = WithSettings<v1::Dataset>(options);
    return PrintDataset(options, client.ImportDataset(request));
  });
}

}  // namespace shardmeans::cli
