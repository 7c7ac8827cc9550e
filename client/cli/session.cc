#include "client/cli/session.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "common/rpc/channel.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

// A process that dies breaks its connections a little before its end can be seen.
constexpr absl::Duration kLongestDying = absl::Seconds(2);

}  // namespace

absl::StatusOr<Client> ConnectToService(const ServerOptions& options, Progress& progress) {
  ClientOptions settings = {.tls_name = options.tls_name, .use_proxy = options.use_proxy};
  if (!options.address.empty()) settings.server = options.address;
  if (!options.token_file.empty()) {
    ASSIGN_OR_RETURN(settings.token, ReadToken(options.token_file));
  }
  if (!options.tls_ca_file.empty()) {
    ASSIGN_OR_RETURN(settings.tls_ca, ReadSmallFile(options.tls_ca_file));
  } else if (!options.tls_name.empty()) {
    return absl::InvalidArgumentError("--tls-name needs --tls-ca, which turns TLS on");
  }
  settings.on_disconnect = [&progress](const absl::Status&) {
    progress.Note("lost the server; waiting for it to come back");
  };
  absl::StatusOr<Client> client = Client::Connect(settings);
  if (client.ok()) return client;
  const char* const hint = absl::IsUnauthenticated(client.status())
                               ? "; give the server's client token with --token-file"
                               : "; check --server, and give --tls-ca if the server uses TLS";
  return absl::Status(client.status().code(), absl::StrCat(client.status().message(), hint));
}

OwnCluster::OwnCluster(const PrivateClusterOptions& options)
    : cluster_(std::async(std::launch::async,
                          [options]() -> Started { return PrivateCluster::Start(options); })),
      stop_([this] {
        if (const Started cluster = Get(); cluster.ok()) (*cluster)->Stop();
      }) {}

Session::Session(const Options& options, Progress& progress)
    : options_(options), progress_(progress) {
  if (options.server.address.empty()) {
    own_.emplace(options.cluster);
  } else if (options.cluster_chosen) {
    progress.Warn(
        "--workers, --threads, --memory, --simd and the scratch flags are for a private cluster; "
        "the server at " +
        options.server.address + " uses the workers that it has.");
  }
}

absl::StatusOr<Client> Session::Connect() const {
  if (!own_) return ConnectToService(options_.server, progress_);
  ASSIGN_OR_RETURN(const auto cluster, own_->Get());
  return Client::Connect(cluster->client_options());
}

absl::StatusOr<v1::Job> Session::Wait(const Client& client, const std::string& job) const {
  return client.WaitForJob(job, [&](const v1::Job& now) -> absl::Status {
    if (!own_ || now.state() != v1::Job::QUEUED) {
      progress_.Show(now);
      return absl::OkStatus();
    }
    // A worker that froze is still a process, but the coordinator has given it up.
    ASSIGN_OR_RETURN(const std::vector<v1::Worker> workers, client.ListWorkers());
    if (std::ssize(workers) == options_.cluster.workers) return absl::OkStatus();
    return absl::AbortedError("the private cluster has lost a worker");
  });
}

absl::Status Session::Explain(absl::Status status) const {
  if (status.ok() || absl::IsInvalidArgument(status) || !own_) return status;
  ASSIGN_OR_RETURN(const auto cluster, own_->Get());
  if (absl::IsUnavailable(status) || absl::IsAborted(status)) {
    const absl::Time deadline = absl::Now() + kLongestDying;
    while (cluster->health().ok() && absl::Now() < deadline) absl::SleepFor(absl::Milliseconds(5));
  }
  RETURN_IF_ERROR(cluster->health());
  // That flag is not the user's here.
  return {status.code(),
          absl::StripPrefix(status.message(), "gave up after 1 attempt (--max-attempts): ")};
}

}  // namespace shardmeans::cli
