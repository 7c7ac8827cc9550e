#include "common/daemon/listener.h"

#include <grpcpp/grpcpp.h>

#include <chrono>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "common/daemon/health.h"
#include "common/status.h"

namespace shardmeans {
namespace {

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> Credentials(const DaemonOptions& options) {
  if (options.tls_cert.empty() != options.tls_key.empty()) {
    return absl::InvalidArgumentError("give both --tls-cert and --tls-key, or neither");
  }
  if (options.tls_cert.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls;
  auto& pair = tls.pem_key_cert_pairs.emplace_back();
  ASSIGN_OR_RETURN(pair.cert_chain, ReadSmallFile(options.tls_cert));
  ASSIGN_OR_RETURN(pair.private_key, ReadSmallFile(options.tls_key));
  return grpc::SslServerCredentials(tls);
}

// Takes as long wherever the first difference is.
bool SameSecret(absl::string_view given, absl::string_view secret) {
  if (given.size() != secret.size()) return false;
  int difference = 0;
  for (size_t i = 0; i < secret.size(); ++i) difference |= given[i] ^ secret[i];
  return difference == 0;
}

}  // namespace

absl::Status CheckExposure(const DaemonOptions& options, bool has_tokens,
                           const std::string& needs) {
  if (options.insecure || (has_tokens && !options.tls_cert.empty())) return absl::OkStatus();
  for (const std::string& text : {options.listen, options.metrics}) {
    if (text == "off") continue;
    ASSIGN_OR_RETURN(const Address address, Address::Parse(text));
    if (!IsLoopback(address)) {
      return absl::InvalidArgumentError(absl::StrCat("listening on ", text,
                                                     ", beyond loopback, needs TLS and tokens (",
                                                     needs, "), or else --insecure"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> ReadOptionalToken(const std::string& path) {
  return path.empty() ? std::string() : ReadToken(path);
}

absl::Status CheckToken(const grpc::ServerContext& context, const std::string& token) {
  if (token.empty()) return absl::OkStatus();
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) {
    return absl::UnauthenticatedError(
        "this server needs a token, as the metadata \"authorization: Bearer TOKEN\"");
  }
  constexpr absl::string_view kScheme = "Bearer ";
  const absl::string_view given(found->second.data(), found->second.size());
  if (absl::StartsWithIgnoreCase(given, kScheme) &&
      SameSecret(given.substr(kScheme.size()), token)) {
    return absl::OkStatus();
  }
  return absl::UnauthenticatedError("the token is wrong");
}

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(const DaemonOptions& options,
                                                          absl::Duration silence,
                                                          grpc::ServerBuilder& builder) {
  std::unique_ptr<Listener> listener(new Listener());
  ASSIGN_OR_RETURN(listener->address_, Address::Parse(options.listen));
  ASSIGN_OR_RETURN(const auto credentials, Credentials(options));
  int port = 0;
  builder.AddListeningPort(listener->address_.ToString(), credentials, &port);
  const auto silence_ms = static_cast<int>(absl::ToInt64Milliseconds(silence));
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, silence_ms / 3);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, silence_ms - silence_ms / 3);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  // Otherwise two servers would share a port in silence.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  listener->health_ = MakeHealthService(listener->ready_);
  builder.RegisterService(listener->health_.get());
  listener->server_ = builder.BuildAndStart();
  if (listener->server_ == nullptr) {
    return absl::UnavailableError(absl::StrCat(
        "cannot listen on ", options.listen, "; if it is in use, choose another with --listen",
        options.tls_cert.empty() ? "" : ", and check that --tls-key is the key of --tls-cert"));
  }
  if (!listener->address_.is_socket_file()) listener->address_.port = port;
  return listener;
}

Listener::~Listener() { Stop(); }

void Listener::Stop() {
  if (server_ != nullptr) server_->Shutdown(std::chrono::system_clock::now());
}

}  // namespace shardmeans
