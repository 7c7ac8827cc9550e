// How every program dials another over gRPC.
#ifndef SHARDMEANS_COMMON_RPC_CHANNEL_H_
#define SHARDMEANS_COMMON_RPC_CHANNEL_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"

namespace grpc {
class Channel;
class ClientContext;
class Status;
}  // namespace grpc

namespace shardmeans {

// Short enough that a silent process is given up within 20 s; long enough for a busy one.
inline constexpr absl::Duration kFailureTimeout = absl::Seconds(15);

struct ChannelOptions {
  std::string address;   // HOST:PORT or unix:PATH.
  std::string tls_ca;    // The PEM text of the authorities to trust. Empty means no TLS.
  std::string tls_name;  // The name in the other end's certificate, if it is not the host.
  absl::Duration timeout = kFailureTimeout;  // Calls fail when the other end is silent this long.
  bool use_proxy = false;                    // Whether gRPC heeds grpc_proxy and its kin.
};

// A channel with a connection of its own, which reconnects within a second.
std::shared_ptr<grpc::Channel> MakeChannel(const ChannelOptions& options);

// Has the call carry `token`, unless that is empty.
void Authorize(grpc::ClientContext& context, const std::string& token);

// The contents of a key or certificate file. A failure is INVALID_ARGUMENT.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

// The token in a file, without the white space around it. No message shows the token.
absl::StatusOr<std::string> ReadToken(const std::string& path);

absl::Status FromGrpc(const grpc::Status& status);
// Shortens a message that would not fit gRPC's limit on metadata.
grpc::Status ToGrpc(const absl::Status& status);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_RPC_CHANNEL_H_
