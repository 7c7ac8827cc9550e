// shardmeans-server: the coordinator. It keeps datasets and jobs, and drives the workers' rounds.
#include <string>
#include <utility>

#include "absl/time/clock.h"
#include "common/daemon/daemon.h"
#include "common/daemon/log.h"
#include "common/daemon/ticker.h"
#include "common/status.h"
#include "server/api/endpoint.h"

namespace shardmeans {
namespace {

constexpr absl::Duration kTidyInterval = absl::Seconds(1);

struct ServerOptions {
  DaemonOptions daemon = {.listen = "127.0.0.1:7411", .metrics = "127.0.0.1:7412"};
  std::string state_dir;
  std::string data_root;
  std::string s3_prefixes;
  std::string token_file;
  bool ephemeral = false;
  Limits limits;
};

void AddServerFlags(Flags& flags, ServerOptions& options) {
  Limits& limits = options.limits;
  flags.AddText("state-dir", "DIR", options.state_dir,
                "Where jobs, datasets and results are kept (required)");
  flags.AddText("data-root", "DIR", options.data_root,
                "The folder from which clients may import files");
  flags.AddText("s3-prefixes", "LIST", options.s3_prefixes,
                "Where in the object store clients may import from, with this process's AWS keys: "
                "s3://BUCKET/FOLDER, several with commas, or s3:// for anywhere");
  flags.AddText("token-file", "FILE", options.token_file, "The token that clients must present");
  AddDaemonFlags(flags, options.daemon);
  flags.AddNumber("max-attempts", limits.max_attempts, 1, 1'000'000'000,
                  "A job fails when this many attempts in a row have lost a worker without saving "
                  "a checkpoint");
  flags.AddDuration("checkpoint-after", limits.checkpoint_after, absl::ZeroDuration(),
                    "How long a job runs before it saves checkpoints, which take up to 2% of its "
                    "time; with 0 it saves at every chance, whatever that takes");
  flags.AddNumber("max-queued-jobs", limits.max_queued_jobs, 1, 1'000'000,
                  "The most jobs that may wait");
  flags.AddNumber("max-running-jobs", limits.max_running_jobs, 1, 1024,
                  "The most jobs that run at once");
  flags.AddSize("max-dataset-size", limits.max_dataset_bytes, 1,
                "The largest upload, or import that has to be converted");
  flags.AddDuration("job-ttl", limits.job_ttl, absl::ZeroDuration(),
                    "How long a job without a ttl is kept after it ends; 0 is forever");
  flags.AddDuration("dataset-ttl", limits.dataset_ttl, absl::ZeroDuration(),
                    "How long a dataset without a ttl is kept; 0 is forever");
  flags.AddSwitch("ephemeral", options.ephemeral,
                  "Serve one user: give a job all the memory that it can use, sync nothing, save "
                  "no checkpoints, and "
                  "remove the state directory, which must start empty, at exit");
}

absl::StatusOr<Tokens> ReadTokens(const ServerOptions& options) {
  Tokens tokens;
  ASSIGN_OR_RETURN(tokens.client, ReadOptionalToken(options.token_file));
  ASSIGN_OR_RETURN(tokens.cluster, ReadOptionalToken(options.daemon.cluster_token_file));
  RETURN_IF_ERROR(CheckExposure(options.daemon, !tokens.client.empty() && !tokens.cluster.empty(),
                                "--tls-cert, --tls-key, --token-file and --cluster-token-file"));
  return tokens;
}

absl::Status ServeAsCoordinator(const ServerOptions& options) {
  ASSIGN_OR_RETURN(const Tokens tokens, ReadTokens(options));
  ASSIGN_OR_RETURN(DataRoot root, DataRoot::At(options.data_root, options.s3_prefixes));
  if (options.state_dir.empty()) return absl::InvalidArgumentError("--state-dir is required");
  Disk disk(/*durable=*/!options.ephemeral);
  ASSIGN_OR_RETURN(const auto store, Store::Open(options.state_dir, disk));
  Datasets datasets(*store, std::move(root), options.limits);
  WorkerPool pool(options.daemon.failure_timeout);
  Metrics metrics(*store, pool);
  Limits limits = options.limits;
  // Nothing could ever read them.
  if (options.ephemeral && limits.max_attempts == 1)
    limits.checkpoint_after = absl::InfiniteDuration();
  JobQueue queue(
      *store, datasets, pool, metrics,
      {limits, {ResolveJob, NeedOfJob, RunJob}, options.ephemeral ? Share::kAll : Share::kHalf});
  RETURN_IF_ERROR(queue.Start());
  const Ticker tidying(kTidyInterval, [&] {
    const absl::Status tidied = store->Tidy(absl::Now());
    if (!tidied.ok()) Log(LogLevel::kError, "cannot delete what has expired", {{"status", tidied}});
  });

  const auto ready = [&] {
    return pool.Rooms().empty() ? absl::UnavailableError("no workers are connected")
                                : absl::OkStatus();
  };
  ASSIGN_OR_RETURN(
      const auto status_server,
      StatusServer::Start(options.daemon.metrics, {[&] { return metrics.Collect(); }, ready}));
  const Handlers handlers{*store, datasets, queue, pool};
  ASSIGN_OR_RETURN(const Endpoint endpoint,
                   OpenEndpoint(options.daemon, tokens, handlers, metrics));
  const auto readiness = pool.Subscribe([&] { endpoint.listener->SetReady(ready().ok()); });
  const std::string listen = endpoint.listener->address().ToString();
  Log(LogLevel::kInfo, "coordinator started",
      {{"version", DaemonVersion()},
       {"listen", listen},
       {"metrics", status_server->address()},
       {"state_dir", options.state_dir}});
  AnnounceReady(options.daemon, listen, status_server->address());
  AwaitStop(options.daemon);
  queue.Stop();  // First, so that the workers that are about to be dropped count against no job.
  return absl::OkStatus();
}

}  // namespace
}  // namespace shardmeans

int main(int argc, char** argv) {
  shardmeans::ServerOptions options;
  shardmeans::Flags flags("shardmeans-server", "The coordinator of a shardmeans cluster.");
  shardmeans::AddServerFlags(flags, options);
  if (const std::optional<int> exit_status = flags.Parse(argc, argv)) return *exit_status;
  return shardmeans::RunDaemon(options.daemon,
                               [&] { return shardmeans::ServeAsCoordinator(options); });
}
