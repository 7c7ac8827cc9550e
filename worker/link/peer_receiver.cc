#include "worker/link/peer_receiver.h"

#include <grpcpp/server_builder.h>

#include <mutex>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status.h"
#include "shardmeans/cluster/v1/transport.grpc.pb.h"
#include "worker/link/packet_wire.h"

namespace shardmeans {
namespace {

using cluster::v1::PeerPacket;
using cluster::v1::PeerService;

// One call. It always has one operation in progress, whose tag it is.
struct Inflow {
  enum class Awaiting { kCall, kRoute, kWelcomeSent, kPacket, kFinished };

  Awaiting awaiting = Awaiting::kCall;
  grpc::ServerContext context;
  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> stream{&context};
  PeerPacket route;
  grpc::ByteBuffer message;
};

class AsyncPeerReceiver : public PeerReceiver {
 public:
  AsyncPeerReceiver(std::string token, Mailboxes& mailboxes)
      : token_(std::move(token)), mailboxes_(mailboxes) {}

  ~AsyncPeerReceiver() override {
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    if (listener_ != nullptr) listener_->Stop();
    if (completions_ != nullptr) completions_->Shutdown();
    if (thread_.joinable()) thread_.join();
  }

  absl::Status Listen(const DaemonOptions& options) {
    grpc::ServerBuilder builder;
    builder.RegisterService(&service_);
    completions_ = builder.AddCompletionQueue();
    ASSIGN_OR_RETURN(listener_, Listener::Start(options, options.failure_timeout, builder));
    AwaitCall();
    thread_ = std::thread([this] { Serve(); });
    return absl::OkStatus();
  }

  Listener& listener() override { return *listener_; }

 private:
  void AwaitCall() {
    auto* inflow = new Inflow();
    service_.RequestDeliver(&inflow->context, &inflow->stream, completions_.get(),
                            completions_.get(), inflow);
  }

  void Serve() {
    void* tag = nullptr;
    bool succeeded = false;
    while (completions_->Next(&tag, &succeeded)) {
      auto* inflow = static_cast<Inflow*>(tag);
      const std::lock_guard lock(mutex_);
      if (stopping_ || !Advance(*inflow, succeeded)) delete inflow;
    }
  }

  // Starts the call's next operation, or returns false if it has none.
  bool Advance(Inflow& inflow, bool succeeded) {
    using enum Inflow::Awaiting;
    const PeerPacket& route = inflow.route;
    if (!succeeded && (inflow.awaiting == kWelcomeSent || inflow.awaiting == kPacket)) {
      mailboxes_.Abort(route.epoch(),
                       absl::UnavailableError(absl::StrCat("the link from worker ", route.sender(),
                                                           " of the attempt broke")));
    }
    if (inflow.awaiting == kFinished || (inflow.awaiting == kCall && !succeeded)) return false;
    const absl::Status status = succeeded ? Proceed(inflow) : absl::CancelledError();
    if (!status.ok()) {
      inflow.awaiting = kFinished;
      inflow.stream.Finish(ToGrpc(status), &inflow);
    }
    return true;
  }

  absl::Status Proceed(Inflow& inflow) {
    using enum Inflow::Awaiting;
    const PeerPacket& route = inflow.route;
    if (inflow.awaiting == kCall) {
      AwaitCall();
      RETURN_IF_ERROR(CheckToken(inflow.context, token_));
      inflow.awaiting = kRoute;
      inflow.stream.Read(&inflow.message, &inflow);
    } else if (inflow.awaiting == kRoute) {
      RETURN_IF_ERROR(FromGrpc(
          grpc::SerializationTraits<PeerPacket>::Deserialize(&inflow.message, &inflow.route)));
      if (!mailboxes_.Accepts(route.epoch(), route.receiver())) {
        return absl::AbortedError("the attempt has ended there, or its --advertise is wrong");
      }
      inflow.awaiting = kWelcomeSent;
      const grpc::Slice welcome;  // A PeerWelcome has no fields.
      inflow.stream.Write(grpc::ByteBuffer(&welcome, 1), &inflow);
    } else {
      if (inflow.awaiting == kPacket) RETURN_IF_ERROR(Deliver(inflow));
      inflow.awaiting = kPacket;
      inflow.stream.Read(&inflow.message, &inflow);
    }
    return absl::OkStatus();
  }

  absl::Status Deliver(Inflow& inflow) {
    const PeerPacket& route = inflow.route;
    // The shard refuses an empty packet, and that ends its attempt.
    Packet packet = FromWire(inflow.message).value_or(Packet());
    inflow.message.Clear();
    if (mailboxes_.Deliver(route.epoch(), route.sender(), std::move(packet)))
      return absl::OkStatus();
    return absl::AbortedError("the attempt has ended there");
  }

  const std::string token_;
  Mailboxes& mailboxes_;
  PeerService::WithRawMethod_Deliver<PeerService::Service> service_;
  std::unique_ptr<grpc::ServerCompletionQueue> completions_;
  std::unique_ptr<Listener> listener_;
  std::mutex mutex_;
  bool stopping_ = false;  // No operation may start once this is set.
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PeerReceiver>> PeerReceiver::Start(const DaemonOptions& options,
                                                                  std::string token,
                                                                  Mailboxes& mailboxes) {
  auto receiver = std::make_unique<AsyncPeerReceiver>(std::move(token), mailboxes);
  RETURN_IF_ERROR(receiver->Listen(options));
  return receiver;
}

}  // namespace shardmeans
