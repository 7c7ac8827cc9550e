#include "server/cluster/coordinator_service.h"

#include <utility>

#include "common/daemon/listener.h"
#include "common/status.h"
#include "shardmeans/cluster/v1/transport.grpc.pb.h"

namespace shardmeans {
namespace {

using cluster::v1::AnswerPart;
using cluster::v1::CommandPart;
using cluster::v1::WorkerNews;
using cluster::v1::WorkerOrder;

template <typename In, typename Out>
class GrpcDuplex : public Duplex<In, Out> {
 public:
  GrpcDuplex(grpc::ServerContext& context, grpc::ServerReaderWriter<Out, In>& stream)
      : context_(context), stream_(stream) {}

  bool Read(In& message) override { return stream_.Read(&message); }
  bool Write(const Out& message) override { return stream_.Write(message); }
  void Cancel() override { context_.TryCancel(); }

 private:
  grpc::ServerContext& context_;
  grpc::ServerReaderWriter<Out, In>& stream_;
};

class GrpcCoordinatorService : public cluster::v1::CoordinatorService::Service {
 public:
  GrpcCoordinatorService(WorkerPool& pool, std::string token)
      : pool_(pool), token_(std::move(token)) {}

  grpc::Status Enlist(grpc::ServerContext* context,
                      grpc::ServerReaderWriter<WorkerOrder, WorkerNews>* stream) override {
    return Authorized(*context, [&] {
      GrpcDuplex duplex(*context, *stream);
      return pool_.Serve(duplex);
    });
  }

  grpc::Status RunRounds(grpc::ServerContext* context,
                         grpc::ServerReaderWriter<CommandPart, AnswerPart>* stream) override {
    return Authorized(*context, [&]() -> absl::Status {
      GrpcDuplex duplex(*context, *stream);
      AnswerPart greeting;
      if (!duplex.Read(greeting)) return absl::InvalidArgumentError("the call names no attempt");
      ASSIGN_OR_RETURN(const auto attempt, pool_.Find(greeting.epoch()));
      return attempt->Lend(greeting, duplex);
    });
  }

  grpc::Status FetchParts(grpc::ServerContext* context,
                          const cluster::v1::FetchPartsRequest* request,
                          cluster::v1::FetchPartsResponse* response) override {
    return Authorized(*context, [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const auto attempt, pool_.Find(request->epoch()));
      ASSIGN_OR_RETURN(*response->mutable_piece(), attempt->FetchParts(*request));
      return absl::OkStatus();
    });
  }

  grpc::Status FetchRows(grpc::ServerContext* context, const cluster::v1::FetchRowsRequest* request,
                         cluster::v1::FetchRowsResponse* response) override {
    return Authorized(*context, [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const auto attempt, pool_.Find(request->epoch()));
      ASSIGN_OR_RETURN(*response->mutable_values(), attempt->FetchRows(*request));
      return absl::OkStatus();
    });
  }

  grpc::Status FetchCheckpoint(grpc::ServerContext* context,
                               const cluster::v1::FetchCheckpointRequest* request,
                               cluster::v1::FetchCheckpointResponse* response) override {
    return Authorized(*context, [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const auto attempt, pool_.Find(request->epoch()));
      ASSIGN_OR_RETURN(*response->mutable_data(), attempt->FetchCheckpoint(*request));
      return absl::OkStatus();
    });
  }

  grpc::Status StoreOutput(grpc::ServerContext* context,
                           const cluster::v1::StoreOutputRequest* request,
                           cluster::v1::StoreOutputResponse* /*response*/) override {
    return Authorized(*context, [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const auto attempt, pool_.Find(request->epoch()));
      return attempt->StoreOutput(*request);
    });
  }

 private:
  grpc::Status Authorized(const grpc::ServerContext& context,
                          absl::FunctionRef<absl::Status()> handle) const {
    const absl::Status allowed = CheckToken(context, token_);
    return ToGrpc(allowed.ok() ? handle() : allowed);
  }

  WorkerPool& pool_;
  const std::string token_;
};

}  // namespace

std::shared_ptr<grpc::Service> MakeCoordinatorService(WorkerPool& pool, std::string token) {
  return std::make_shared<GrpcCoordinatorService>(pool, std::move(token));
}

}  // namespace shardmeans
