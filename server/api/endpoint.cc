#include "server/api/endpoint.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/server_builder.h>

#include <atomic>
#include <chrono>
#include <exception>
#include <string_view>
#include <utility>

#include "common/daemon/log.h"
#include "common/status.h"
#include "server/cluster/coordinator_service.h"
#include "shardmeans/v1/service.grpc.pb.h"

namespace shardmeans {
namespace {

using google::protobuf::Empty;
using grpc::ServerContext;

// Clients may be paused, or slow to answer pings. Workers are watched by their heartbeats.
constexpr absl::Duration kClientSilence = absl::Minutes(3);

bool CanLast(std::string_view method) {
  return method == "UploadDataset" || method == "ImportDataset" || method == "WatchJob" ||
         method == "ReadResult";
}

// What every public call passes through: the token, the limit on calls, and the metrics.
class Gate {
 public:
  Gate(const Handlers& handlers, std::string token, Metrics& metrics)
      : handlers_(handlers), token_(std::move(token)), metrics_(metrics) {}

  const Handlers& handlers() const { return handlers_; }

  grpc::Status Pass(const char* method, ServerContext* context,
                    absl::FunctionRef<absl::Status()> handle) {
    const auto start = std::chrono::steady_clock::now();
    absl::Status status = CheckToken(*context, token_);
    std::atomic<int>& calls = CanLast(method) ? lasting_calls_ : short_calls_;
    if (++calls > kMaxCalls) {
      status.Update(absl::ResourceExhaustedError(
          absl::StrCat("the server is at its limit of ", kMaxCalls, " such calls at once")));
    }
    try {
      if (status.ok()) status = handle();
    } catch (const std::exception& error) {
      status = absl::InternalError(error.what());
    }
    --calls;
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    metrics_.OnCall(method, status.code(), elapsed.count());
    const bool our_fault = absl::IsInternal(status) || absl::IsDataLoss(status);
    Log(our_fault ? LogLevel::kError : LogLevel::kDebug, "call ended",
        {{"method", method}, {"peer", context->peer()}, {"status", status}});
    return ToGrpc(status);
  }

  template <typename Response, typename Handle>
  grpc::Status Pass(const char* method, ServerContext* context, Response* response, Handle handle) {
    return Pass(method, context, [&]() -> absl::Status {
      ASSIGN_OR_RETURN(*response, handle());
      return absl::OkStatus();
    });
  }

 private:
  const Handlers& handlers_;
  const std::string token_;
  Metrics& metrics_;
  std::atomic<int> lasting_calls_ = 0;
  std::atomic<int> short_calls_ = 0;
};

template <typename Definition>
class GatedService : public Definition::Service {
 public:
  explicit GatedService(std::shared_ptr<Gate> gate)
      : gate_(std::move(gate)), handlers_(gate_->handlers()) {}

 protected:
  const std::shared_ptr<Gate> gate_;
  const Handlers& handlers_;
};

auto CancelledOf(ServerContext* context) {
  return [context] { return context->IsCancelled(); };
}

class GrpcDatasetService : public GatedService<v1::DatasetService> {
  using GatedService::GatedService;

  grpc::Status UploadDataset(ServerContext* context,
                             grpc::ServerReader<v1::UploadDatasetRequest>* reader,
                             v1::Dataset* response) override {
    return gate_->Pass(__func__, context, response, [&] {
      return handlers_.UploadDataset(
          [&](v1::UploadDatasetRequest& message) { return reader->Read(&message); });
    });
  }
  grpc::Status ImportDataset(ServerContext* context, const v1::ImportDatasetRequest* request,
                             v1::Dataset* response) override {
    return gate_->Pass(__func__, context, response,
                       [&] { return handlers_.datasets.Import(*request, CancelledOf(context)); });
  }
  grpc::Status GetDataset(ServerContext* context, const v1::GetDatasetRequest* request,
                          v1::Dataset* response) override {
    return gate_->Pass(__func__, context, response,
                       [&] { return handlers_.GetDataset(request->name()); });
  }
  grpc::Status ListDatasets(ServerContext* context, const v1::ListDatasetsRequest* request,
                            v1::ListDatasetsResponse* response) override {
    return gate_->Pass(__func__, context, response,
                       [&] { return handlers_.ListDatasets(*request); });
  }
  grpc::Status DeleteDataset(ServerContext* context, const v1::DeleteDatasetRequest* request,
                             Empty* /*response*/) override {
    return gate_->Pass(__func__, context, [&] { return handlers_.DeleteDataset(request->name()); });
  }
};

class GrpcJobService : public GatedService<v1::JobService> {
  using GatedService::GatedService;

  grpc::Status SubmitJob(ServerContext* context, const v1::SubmitJobRequest* request,
                         v1::Job* response) override {
    return gate_->Pass(__func__, context, response,
                       [&] { return handlers_.queue.Submit(*request); });
  }
  grpc::Status GetJob(ServerContext* context, const v1::GetJobRequest* request,
                      v1::Job* response) override {
    return gate_->Pass(__func__, context, response,
                       [&] { return handlers_.GetJob(request->name()); });
  }
  grpc::Status ListJobs(ServerContext* context, const v1::ListJobsRequest* request,
                        v1::ListJobsResponse* response) override {
    return gate_->Pass(__func__, context, response, [&] { return handlers_.ListJobs(*request); });
  }
  grpc::Status WatchJob(ServerContext* context, const v1::WatchJobRequest* request,
                        grpc::ServerWriter<v1::Job>* writer) override {
    return gate_->Pass(__func__, context, [&] {
      return handlers_.WatchJob(
          request->name(), [&](const v1::Job& job) { return writer->Write(job); },
          CancelledOf(context));
    });
  }
  grpc::Status CancelJob(ServerContext* context, const v1::CancelJobRequest* request,
                         v1::Job* response) override {
    return gate_->Pass(__func__, context, response,
                       [&] { return handlers_.queue.Cancel(request->name()); });
  }
  grpc::Status DeleteJob(ServerContext* context, const v1::DeleteJobRequest* request,
                         Empty* /*response*/) override {
    return gate_->Pass(__func__, context, [&] { return handlers_.queue.Delete(request->name()); });
  }
};

class GrpcResultService : public GatedService<v1::ResultService> {
  using GatedService::GatedService;

  grpc::Status ReadResult(ServerContext* context, const v1::ReadResultRequest* request,
                          grpc::ServerWriter<v1::ReadResultResponse>* writer) override {
    return gate_->Pass(__func__, context, [&] {
      return handlers_.ReadResult(
          *request, [&](const v1::ReadResultResponse& chunk) { return writer->Write(chunk); });
    });
  }
};

class GrpcWorkerService : public GatedService<v1::WorkerService> {
  using GatedService::GatedService;

  grpc::Status ListWorkers(ServerContext* context, const v1::ListWorkersRequest* request,
                           v1::ListWorkersResponse* response) override {
    return gate_->Pass(__func__, context, response,
                       [&] { return handlers_.ListWorkers(*request); });
  }
};

}  // namespace

absl::StatusOr<Endpoint> OpenEndpoint(const DaemonOptions& options, const Tokens& tokens,
                                      const Handlers& handlers, Metrics& metrics) {
  const auto gate = std::make_shared<Gate>(handlers, tokens.client, metrics);
  Endpoint endpoint = {
      {std::make_shared<GrpcDatasetService>(gate), std::make_shared<GrpcJobService>(gate),
       std::make_shared<GrpcResultService>(gate), std::make_shared<GrpcWorkerService>(gate),
       MakeCoordinatorService(handlers.pool, tokens.cluster)}};
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  for (const auto& service : endpoint.services) builder.RegisterService(service.get());
  ASSIGN_OR_RETURN(endpoint.listener, Listener::Start(options, kClientSilence, builder));
  return endpoint;
}

}  // namespace shardmeans
