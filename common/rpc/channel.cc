#include "common/rpc/channel.h"

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "common/memory.h"
#include "common/rpc/text.h"
#include "common/status.h"

namespace shardmeans {
namespace {

constexpr size_t kLongestToken = 1024;
// Metadata stops at 8 KiB, and a byte outside ASCII takes three.
constexpr size_t kLongestStatusMessage = 2000;

}  // namespace

std::shared_ptr<grpc::Channel> MakeChannel(const ChannelOptions& options) {
  const auto timeout_ms = static_cast<int>(absl::ToInt64Milliseconds(options.timeout));
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, timeout_ms / 3);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, timeout_ms - timeout_ms / 3);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 800);
  // Despite its name, this is how long one try at connecting may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, timeout_ms);
  // A replaced container comes back under its old name at a new address.
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, options.use_proxy ? 1 : 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  if (options.tls_ca.empty()) {
    return grpc::CreateCustomChannel(options.address, grpc::InsecureChannelCredentials(),
                                     arguments);
  }
  if (!options.tls_name.empty()) arguments.SetSslTargetNameOverride(options.tls_name);
  return grpc::CreateCustomChannel(
      options.address, grpc::SslCredentials({.pem_root_certs = options.tls_ca}), arguments);
}

void Authorize(grpc::ClientContext& context, const std::string& token) {
  if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
}

absl::StatusOr<std::string> ReadSmallFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text(kMiB, '\0');
  file.read(text.data(), kMiB);
  if (!file.eof()) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, ": ", file ? "the file is too large" : std::strerror(errno)));
  }
  if (file.gcount() == 0) return absl::InvalidArgumentError(path + ": the file is empty");
  return text.substr(0, file.gcount());
}

absl::StatusOr<std::string> ReadToken(const std::string& path) {
  ASSIGN_OR_RETURN(std::string token, ReadSmallFile(path));
  absl::StripAsciiWhitespace(&token);
  if (token.empty() || token.size() > kLongestToken ||
      !std::ranges::all_of(token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(absl::StrCat(path, ": a token is one word of 1 to ",
                                                   kLongestToken, " printable ASCII characters"));
  }
  return token;
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()),
          ValidUtf8(std::string{status.message().substr(0, kLongestStatusMessage)})};
}

}  // namespace shardmeans
