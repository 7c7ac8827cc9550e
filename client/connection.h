// The channel behind a Client, and the trying again that all of its calls share.
#ifndef SHARDMEANS_CLIENT_CONNECTION_H_
#define SHARDMEANS_CLIENT_CONNECTION_H_

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "common/rpc/channel.h"
#include "common/status.h"
#include "shardmeans/client.h"
#include "shardmeans/v1/service.grpc.pb.h"

namespace shardmeans {

// Whether a call ended because the coordinator went away. gRPC ends calls with CANCELLED when a
// server stops in order, and no call that this side cancels is judged here.
inline bool LostServer(const absl::Status& failure) {
  return absl::IsUnavailable(failure) || absl::IsCancelled(failure) ||
         (absl::IsUnknown(failure) && failure.message() == "Stream removed");
}

class Client::Connection {
 public:
  Connection(ClientOptions options, std::shared_ptr<grpc::Channel> channel)
      : options_(std::move(options)), channel_(std::move(channel)) {}

  const ClientOptions& options() const { return options_; }
  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }

  // Makes a unary call, which must be safe to repeat.
  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const Request& request) const {
    std::optional<absl::Time> lost_since;
    while (true) {
      grpc::ClientContext context;
      Authorize(context, options_.token);
      Response response;
      const absl::Status status = FromGrpc((Stub(channel_).*method)(&context, request, &response));
      if (status.ok()) return response;
      RETURN_IF_ERROR(Recover(status, lost_since));
    }
  }

  // Collects the `items` of every page of a list.
  template <typename Stub, typename Request, typename Response, typename Item>
  absl::StatusOr<std::vector<Item>> List(
      grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
      google::protobuf::RepeatedPtrField<Item>* (Response::*items)()) const {
    std::vector<Item> all;
    Request request;
    do {
      ASSIGN_OR_RETURN(auto page, Call(method, request));
      for (Item& item : *(page.*items)()) all.push_back(std::move(item));
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return all;
  }

  // Passes a stream's messages to `on_message`. A stream that breaks is opened again with what
  // `request` holds by then.
  template <typename Stub, typename Request, typename Response, typename OnMessage>
  absl::Status Follow(std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
                          grpc::ClientContext*, const Request&),
                      const Request& request, OnMessage on_message) const {
    std::optional<absl::Time> lost_since;
    while (true) {
      grpc::ClientContext context;
      Authorize(context, options_.token);
      Stub stub(channel_);
      const auto stream = (stub.*method)(&context, request);
      absl::Status refusal;
      for (Response message; stream->Read(&message);) {
        lost_since.reset();
        if (refusal.ok()) refusal = on_message(message);
        if (!refusal.ok()) context.TryCancel();
      }
      const absl::Status status = FromGrpc(stream->Finish());
      if (!refusal.ok() || status.ok()) return refusal;
      RETURN_IF_ERROR(Recover(status, lost_since));
    }
  }

  // Returns OK, after a pause, if a call that ended in `failure` should be made again.
  absl::Status Recover(const absl::Status& failure, std::optional<absl::Time>& lost_since) const {
    if (!LostServer(failure)) return failure;
    const absl::Time now = absl::Now();
    if (now - lost_since.value_or(now) >= options_.reconnect_timeout) {
      return absl::UnavailableError(
          absl::StrCat("lost the server at ", options_.server, " (", failure.message(), ")"));
    }
    if (!lost_since) {
      lost_since = now;
      if (options_.on_disconnect) options_.on_disconnect(failure);
    }
    absl::SleepFor(absl::Milliseconds(100));
    channel_->WaitForConnected(absl::ToChronoTime(absl::Now() + absl::Seconds(1)));
    return absl::OkStatus();
  }

 private:
  ClientOptions options_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_CLIENT_CONNECTION_H_
