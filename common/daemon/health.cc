#include "common/daemon/health.h"

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "grpc/health/v1/health.grpc.pb.h"

namespace shardmeans {
namespace {

using grpc::health::v1::HealthCheckRequest;
using grpc::health::v1::HealthCheckResponse;

// Each takes a thread, and needs no token.
constexpr int kMaxHealthWatches = 256;
constexpr absl::Duration kHealthWatchInterval = absl::Milliseconds(100);

class HealthService : public grpc::health::v1::Health::Service {
 public:
  explicit HealthService(const std::atomic<bool>& ready) : ready_(ready) {}

  grpc::Status Check(grpc::ServerContext* /*context*/, const HealthCheckRequest* request,
                     HealthCheckResponse* response) override {
    response->set_status(StatusOf(*request));
    if (response->status() != HealthCheckResponse::SERVICE_UNKNOWN) return grpc::Status::OK;
    return {grpc::NOT_FOUND, R"(ask for the service "" (alive) or "ready")"};
  }

  grpc::Status Watch(grpc::ServerContext* context, const HealthCheckRequest* request,
                     grpc::ServerWriter<HealthCheckResponse>* writer) override {
    const absl::Cleanup leave = [this] { --watches_; };
    if (++watches_ > kMaxHealthWatches) return {grpc::RESOURCE_EXHAUSTED, "too many watches"};
    for (HealthCheckResponse sent; !context->IsCancelled(); absl::SleepFor(kHealthWatchInterval)) {
      const HealthCheckResponse::ServingStatus status = StatusOf(*request);
      if (status == sent.status()) continue;
      sent.set_status(status);
      writer->Write(sent);
    }
    return grpc::Status::CANCELLED;
  }

 private:
  HealthCheckResponse::ServingStatus StatusOf(const HealthCheckRequest& request) const {
    if (request.service().empty()) return HealthCheckResponse::SERVING;
    if (request.service() != "ready") return HealthCheckResponse::SERVICE_UNKNOWN;
    return ready_ ? HealthCheckResponse::SERVING : HealthCheckResponse::NOT_SERVING;
  }

  const std::atomic<bool>& ready_;
  std::atomic<int> watches_ = 0;
};

}  // namespace

std::shared_ptr<grpc::Service> MakeHealthService(const std::atomic<bool>& ready) {
  return std::make_shared<HealthService>(ready);
}

}  // namespace shardmeans
