#include "shardmeans/client.h"

#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "client/connection.h"
#include "common/memory.h"

namespace shardmeans {
namespace {

using Datasets = v1::DatasetService::Stub;
using Jobs = v1::JobService::Stub;
using Results = v1::ResultService::Stub;
using Workers = v1::WorkerService::Stub;

// How long a host that neither answers nor refuses is given at first.
constexpr absl::Duration kConnectTimeout = absl::Seconds(5);

// A random (version 4) UUID.
std::string NewRequestId() {
  std::random_device random;
  return absl::StrFormat("%08x-%04x-4%03x-%04x-%04x%08x", random(), random() >> 16, random() >> 20,
                         0x8000 | random() >> 18, random() >> 16, random());
}

// gRPC wraps the reason for a failed connection in several layers of its own.
absl::string_view CauseOf(const absl::Status& failure) {
  const absl::string_view text = failure.message();
  return absl::StrContains(text, "last error: ") ? text.substr(text.rfind(": ") + 2) : text;
}

template <typename Request>
Request RequestFor(const std::string& name) {
  Request request;
  request.set_name(name);
  return request;
}

class StreamedUpload final : public DatasetUpload {
 public:
  StreamedUpload(const std::shared_ptr<grpc::Channel>& channel, const std::string& token,
                 const v1::Dataset& dataset, const std::string& request_id = "")
      : stub_(channel) {
    Authorize(context_, token);
    stream_ = stub_.UploadDataset(&context_, &stored_);
    v1::UploadDatasetRequest header;
    *header.mutable_dataset() = dataset;
    header.set_request_id(request_id);
    if (!stream_->Write(header)) Close();
  }

  ~StreamedUpload() override {
    if (outcome_) return;
    context_.TryCancel();
    Close();
  }

  absl::Status Write(std::string_view values) override {
    while (!outcome_ && !values.empty()) {
      const std::string_view part = values.substr(0, kMiB);
      values.remove_prefix(part.size());
      chunk_.mutable_data()->assign(part);
      if (!stream_->Write(chunk_)) Close();
    }
    if (outcome_ && outcome_->ok()) return absl::FailedPreconditionError("the upload has ended");
    return outcome_.value_or(absl::OkStatus());
  }

  absl::StatusOr<v1::Dataset> Finish() override {
    if (!outcome_) {
      chunk_.Clear();
      chunk_.set_finish(true);
      stream_->WriteLast(chunk_, {});
      Close();
    }
    RETURN_IF_ERROR(*outcome_);
    return stored_;
  }

 private:
  void Close() {
    outcome_ = FromGrpc(stream_->Finish());
    if (!LostServer(*outcome_)) return;
    outcome_ = absl::UnavailableError(
        absl::StrCat("lost the server during an upload (", CauseOf(*outcome_), ")"));
  }

  Datasets stub_;
  grpc::ClientContext context_;
  v1::Dataset stored_;
  std::unique_ptr<grpc::ClientWriter<v1::UploadDatasetRequest>> stream_;
  v1::UploadDatasetRequest chunk_;
  std::optional<absl::Status> outcome_;
};

}  // namespace

Client::Client(std::shared_ptr<const Connection> connection) : connection_(std::move(connection)) {}

absl::StatusOr<Client> Client::Connect(ClientOptions options) {
  std::shared_ptr<grpc::Channel> channel = MakeChannel({.address = options.server,
                                                        .tls_ca = options.tls_ca,
                                                        .tls_name = options.tls_name,
                                                        .use_proxy = options.use_proxy});
  grpc::ClientContext context;
  Authorize(context, options.token);
  context.set_deadline(absl::ToChronoTime(absl::Now() + kConnectTimeout));
  v1::ListWorkersRequest probe;
  probe.set_page_size(1);
  v1::ListWorkersResponse answer;
  const absl::Status status = FromGrpc(Workers(channel).ListWorkers(&context, probe, &answer));
  if (absl::IsUnauthenticated(status)) return status;
  if (!status.ok()) {
    return absl::UnavailableError(
        absl::StrCat("cannot reach a server at ", options.server, " (", CauseOf(status), ")"));
  }
  return Client(std::make_shared<Connection>(std::move(options), std::move(channel)));
}

Client Client::WithReconnectTimeout(absl::Duration timeout) const {
  ClientOptions options = connection_->options();
  options.reconnect_timeout = timeout;
  return Client(std::make_shared<Connection>(std::move(options), connection_->channel()));
}

std::unique_ptr<DatasetUpload> Client::StartUpload(const v1::Dataset& dataset) const {
  return std::make_unique<StreamedUpload>(connection_->channel(), connection_->options().token,
                                          dataset);
}

absl::StatusOr<v1::Dataset> Client::UploadBytes(std::span<const std::byte> values, int columns,
                                                v1::ValueType type) const {
  v1::Dataset dataset;
  dataset.set_columns(columns);
  dataset.set_value_type(type);
  const std::string request_id = NewRequestId();
  for (std::optional<absl::Time> lost_since;;) {
    StreamedUpload upload(connection_->channel(), connection_->options().token, dataset,
                          request_id);
    // `Finish` returns a failure of this too, and a repeated upload may be answered before its end.
    upload.Write({reinterpret_cast<const char*>(values.data()), values.size()}).IgnoreError();
    absl::StatusOr<v1::Dataset> stored = upload.Finish();
    if (stored.ok()) return stored;
    RETURN_IF_ERROR(connection_->Recover(stored.status(), lost_since));
  }
}

absl::StatusOr<v1::Dataset> Client::ImportDataset(const std::string& path,
                                                  const v1::Dataset& dataset) const {
  v1::ImportDatasetRequest request;
  request.set_path(path);
  *request.mutable_dataset() = dataset;
  return ImportDataset(std::move(request));
}

absl::StatusOr<v1::Dataset> Client::ImportDataset(v1::ImportDatasetRequest request) const {
  if (request.request_id().empty()) request.set_request_id(NewRequestId());
  return connection_->Call(&Datasets::ImportDataset, request);
}

absl::StatusOr<v1::Dataset> Client::GetDataset(const std::string& name) const {
  return connection_->Call(&Datasets::GetDataset, RequestFor<v1::GetDatasetRequest>(name));
}

absl::StatusOr<std::vector<v1::Dataset>> Client::ListDatasets() const {
  return connection_->List(&Datasets::ListDatasets, &v1::ListDatasetsResponse::mutable_datasets);
}

absl::Status Client::DeleteDataset(const std::string& name) const {
  return connection_->Call(&Datasets::DeleteDataset, RequestFor<v1::DeleteDatasetRequest>(name))
      .status();
}

absl::StatusOr<v1::Job> Client::SubmitJob(const v1::Job& job) const {
  v1::SubmitJobRequest request;
  *request.mutable_job() = job;
  request.set_request_id(NewRequestId());
  return connection_->Call(&Jobs::SubmitJob, request);
}

absl::StatusOr<v1::Job> Client::GetJob(const std::string& name) const {
  return connection_->Call(&Jobs::GetJob, RequestFor<v1::GetJobRequest>(name));
}

absl::StatusOr<std::vector<v1::Job>> Client::ListJobs() const {
  return connection_->List(&Jobs::ListJobs, &v1::ListJobsResponse::mutable_jobs);
}

absl::StatusOr<v1::Job> Client::CancelJob(const std::string& name) const {
  return connection_->Call(&Jobs::CancelJob, RequestFor<v1::CancelJobRequest>(name));
}

absl::Status Client::DeleteJob(const std::string& name) const {
  return connection_->Call(&Jobs::DeleteJob, RequestFor<v1::DeleteJobRequest>(name)).status();
}

absl::StatusOr<v1::Job> Client::WaitForJob(const std::string& name,
                                           const JobCallback& on_change) const {
  v1::Job latest;
  RETURN_IF_ERROR(connection_->Follow(&Jobs::WatchJob, RequestFor<v1::WatchJobRequest>(name),
                                      [&](v1::Job& job) {
                                        latest.Swap(&job);
                                        return on_change ? on_change(latest) : absl::OkStatus();
                                      }));
  return latest;
}

absl::Status Client::ReadResult(const std::string& job, v1::Result::Kind kind,
                                const ChunkCallback& on_chunk) const {
  v1::ReadResultRequest request;
  request.set_job(job);
  request.set_kind(kind);
  return connection_->Follow(&Results::ReadResult, request, [&](v1::ReadResultResponse& chunk) {
    const v1::ValueType type = chunk.result().value_type();
    const bool narrow = type == v1::VALUE_TYPE_FLOAT32 || type == v1::VALUE_TYPE_INT32;
    const int64_t row_bytes = int64_t{chunk.result().columns()} * (narrow ? 4 : 8);
    if (row_bytes <= 0) return absl::DataLossError("the server sent a result without columns");
    request.set_first_row(chunk.first_row() + std::ssize(chunk.data()) / row_bytes);
    return on_chunk(chunk);
  });
}

absl::StatusOr<std::vector<v1::Worker>> Client::ListWorkers() const {
  return connection_->List(&Workers::ListWorkers, &v1::ListWorkersResponse::mutable_workers);
}

absl::Status JobStatus(const v1::Job& job) {
  switch (job.state()) {
    case v1::Job::SUCCEEDED:
      return absl::OkStatus();
    case v1::Job::FAILED:
      return {static_cast<absl::StatusCode>(job.error().code()), job.error().message()};
    case v1::Job::CANCELLED:
      return absl::CancelledError("the job was cancelled");
    default:
      return absl::FailedPreconditionError("the job has not ended");
  }
}

}  // namespace shardmeans
