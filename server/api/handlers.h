// The public API's methods, apart from gRPC.
#ifndef SHARDMEANS_SERVER_API_HANDLERS_H_
#define SHARDMEANS_SERVER_API_HANDLERS_H_

#include <functional>

#include "server/cluster/worker_pool.h"
#include "server/jobs/job_queue.h"
#include "shardmeans/v1/worker.pb.h"

namespace shardmeans {

// Whether the client has gone, or the call's deadline has passed.
using Cancelled = absl::FunctionRef<bool()>;
// False once the stream is over, whether the client closed it or it broke.
template <typename Message>
using Receive = absl::FunctionRef<bool(Message&)>;
// False once the stream is over.
template <typename Message>
using Send = absl::FunctionRef<bool(const Message&)>;

// Thread-safe. proto/shardmeans/v1/service.proto states what each method does.
struct Handlers {
  absl::StatusOr<v1::Dataset> UploadDataset(Receive<v1::UploadDatasetRequest> receive) const;
  absl::StatusOr<v1::Dataset> GetDataset(const std::string& name) const;
  absl::StatusOr<v1::ListDatasetsResponse> ListDatasets(
      const v1::ListDatasetsRequest& request) const;
  absl::Status DeleteDataset(const std::string& name) const;

  absl::StatusOr<v1::Job> GetJob(const std::string& name) const;
  absl::StatusOr<v1::ListJobsResponse> ListJobs(const v1::ListJobsRequest& request) const;
  absl::Status WatchJob(const std::string& name, Send<v1::Job> send, Cancelled cancelled) const;

  absl::Status ReadResult(const v1::ReadResultRequest& request,
                          Send<v1::ReadResultResponse> send) const;

  absl::StatusOr<v1::ListWorkersResponse> ListWorkers(const v1::ListWorkersRequest& request) const;

  Store& store;
  Datasets& datasets;
  JobQueue& queue;
  WorkerPool& pool;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_API_HANDLERS_H_
