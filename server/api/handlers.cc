#include "server/api/handlers.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "common/status.h"
#include "server/api/pages.h"

namespace shardmeans {
namespace {

constexpr int64_t kResultChunkBytes = kMiB;

absl::Status CallCancelled() { return absl::CancelledError("the call was cancelled"); }

v1::Worker DescribeWorker(const WorkerFacts& facts) {
  const auto& hello = facts.member->hello();
  v1::Worker worker;
  worker.set_name(facts.member->name());
  worker.set_address(hello.address().address());
  worker.set_threads(hello.threads());
  worker.set_instruction_set(hello.instruction_set());
  worker.set_memory_budget_bytes(hello.budget_bytes());
  worker.set_memory_bytes(facts.memory_bytes);
  worker.set_memory_peak_bytes(facts.memory_peak_bytes);
  worker.set_scratch_budget_bytes(hello.scratch_budget_bytes());
  worker.set_scratch_bytes(facts.scratch_bytes);
  worker.mutable_jobs()->Add(facts.jobs.begin(), facts.jobs.end());
  *worker.mutable_join_time() = ToProto(facts.member->join_time());
  return worker;
}

absl::StatusOr<v1::Result> FindResult(const v1::Job& job, const v1::ReadResultRequest& request) {
  if (request.kind() == v1::Result::KIND_UNSPECIFIED || !v1::Result::Kind_IsValid(request.kind())) {
    return absl::InvalidArgumentError("the request needs the kind of result to read");
  }
  if (job.state() != v1::Job::SUCCEEDED) {
    return absl::FailedPreconditionError(absl::StrCat(job.name(), " has no results; its state is ",
                                                      v1::Job::State_Name(job.state())));
  }
  for (const v1::Result& result : job.results()) {
    if (result.kind() != request.kind()) continue;
    if (request.first_row() >= 0 && request.first_row() <= result.rows()) return result;
    return absl::OutOfRangeError(absl::StrCat("first_row is ", request.first_row(),
                                              ", but the array has ", result.rows(), " rows"));
  }
  return absl::NotFoundError(absl::StrCat(job.name(), " has no ", RoleOf(request.kind())));
}

absl::Status FillChunk(const RowFile& file, int64_t rows, bool as_values,
                       v1::ReadResultResponse& chunk) {
  const int64_t count = rows * chunk.result().columns();
  if (!as_values) {
    chunk.mutable_data()->resize(count * SizeOf(file.type()));
    return file.ReadStored(chunk.first_row(), rows, chunk.mutable_data()->data());
  }
  chunk.mutable_values()->Resize(static_cast<int>(count), 0);
  return file.Read(chunk.first_row(), rows, Precision::kFloat64,
                   reinterpret_cast<char*>(chunk.mutable_values()->mutable_data()));
}

}  // namespace

absl::StatusOr<v1::Dataset> Handlers::UploadDataset(
    Receive<v1::UploadDatasetRequest> receive) const {
  v1::UploadDatasetRequest first;
  if (!receive(first) || !first.has_dataset())
    return absl::InvalidArgumentError("the first message of an upload must describe the dataset");
  v1::UploadDatasetRequest later;
  bool began = false;
  const auto next = [&]() -> absl::StatusOr<std::optional<std::string_view>> {
    if (!std::exchange(began, true)) return first.data();
    if (first.finish() || later.finish()) return std::nullopt;
    if (!receive(later)) {
      if (first.dataset().rows() > 0) return std::nullopt;
      return absl::InvalidArgumentError(
          "the upload broke off, held a malformed message, or lacks `finish` in its last one");
    }
    if (!later.has_dataset()) return later.data();
    return absl::InvalidArgumentError(
        "only the first message of an upload may describe the dataset");
  };
  return datasets.Upload(first.dataset(), first.request_id(), next);
}

absl::StatusOr<v1::Dataset> Handlers::GetDataset(const std::string& name) const {
  RETURN_IF_ERROR(CheckName(kDatasets, name));
  ASSIGN_OR_RETURN(const Record record, store.Get(name));
  return record.dataset();
}

absl::StatusOr<v1::ListDatasetsResponse> Handlers::ListDatasets(
    const v1::ListDatasetsRequest& request) const {
  ASSIGN_OR_RETURN(const PageRequest asked, ParsePageRequest(request));
  ASSIGN_OR_RETURN(const Store::Page page, store.List(kDatasets, asked.position, asked.size));
  v1::ListDatasetsResponse response;
  for (const Record& record : page.records) *response.add_datasets() = record.dataset();
  response.set_next_page_token(PageToken(page.next));
  return response;
}

absl::Status Handlers::DeleteDataset(const std::string& name) const {
  RETURN_IF_ERROR(CheckName(kDatasets, name));
  return store.Delete(name);
}

absl::StatusOr<v1::Job> Handlers::GetJob(const std::string& name) const {
  ASSIGN_OR_RETURN(const Record record, queue.Get(name));
  return record.job();
}

absl::StatusOr<v1::ListJobsResponse> Handlers::ListJobs(const v1::ListJobsRequest& request) const {
  ASSIGN_OR_RETURN(const PageRequest asked, ParsePageRequest(request));
  ASSIGN_OR_RETURN(Store::Page page, queue.List(asked.position, asked.size));
  v1::ListJobsResponse response;
  for (Record& record : page.records) {
    record.mutable_job()->clear_report();
    *response.add_jobs() = std::move(*record.mutable_job());
  }
  response.set_next_page_token(PageToken(page.next));
  return response;
}

absl::Status Handlers::WatchJob(const std::string& name, Send<v1::Job> send,
                                Cancelled cancelled) const {
  std::string last_sent;
  return queue.Watch(name, [&](const v1::Job& job) {
    std::string bytes = job.SerializeAsString();
    const bool changed = bytes != last_sent;
    last_sent = std::move(bytes);
    return (changed ? send(job) : !cancelled()) ? absl::OkStatus() : CallCancelled();
  });
}

absl::Status Handlers::ReadResult(const v1::ReadResultRequest& request,
                                  Send<v1::ReadResultResponse> send) const {
  ASSIGN_OR_RETURN(const Record record, queue.Get(request.job()));
  ASSIGN_OR_RETURN(const v1::Result result, FindResult(record.job(), request));
  const auto file = datasets.OpenStored(record, RoleOf(result.kind()));
  if (!file.ok()) {
    RETURN_IF_ERROR(queue.Get(request.job()).status());  // It may have just been deleted.
    return file.status();
  }
  const int64_t value_bytes = request.as_values() ? sizeof(double) : SizeOf((*file)->type());
  const int64_t most_rows =
      std::max<int64_t>(kResultChunkBytes / (value_bytes * result.columns()), 1);
  v1::ReadResultResponse chunk;
  *chunk.mutable_result() = result;
  chunk.set_first_row(request.first_row());
  do {
    const int64_t rows = std::min(most_rows, result.rows() - chunk.first_row());
    RETURN_IF_ERROR(FillChunk(**file, rows, request.as_values(), chunk));
    if (!send(chunk)) return CallCancelled();
    chunk.set_first_row(chunk.first_row() + rows);
  } while (chunk.first_row() < result.rows());
  return absl::OkStatus();
}

absl::StatusOr<v1::ListWorkersResponse> Handlers::ListWorkers(
    const v1::ListWorkersRequest& request) const {
  ASSIGN_OR_RETURN(const PageRequest asked, ParsePageRequest(request));
  v1::ListWorkersResponse response;
  int64_t last = asked.position;
  for (const WorkerFacts& facts : pool.Workers()) {
    if (facts.member->id() <= asked.position) continue;
    if (response.workers_size() == asked.size) {
      response.set_next_page_token(PageToken(last));
      break;
    }
    *response.add_workers() = DescribeWorker(facts);
    last = facts.member->id();
  }
  return response;
}

}  // namespace shardmeans
