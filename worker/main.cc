// shardmeans-worker: holds a shard of each job that the coordinator gives it.
#include <optional>
#include <string>
#include <utility>

#include "common/daemon/daemon.h"
#include "common/daemon/log.h"
#include "common/daemon/status_server.h"
#include "common/instruction_sets.h"
#include "common/rpc/units.h"
#include "common/status.h"
#include "worker/kernels/instruction_set.h"
#include "worker/link/membership.h"
#include "worker/link/peer_receiver.h"
#include "worker/steps/all_steps.h"

namespace shardmeans {
namespace {

struct WorkerOptions {
  DaemonOptions daemon = {.listen = "127.0.0.1:0", .metrics = "127.0.0.1:0"};
  std::string server = "127.0.0.1:7411";
  int64_t memory = MachineMemory() / 2;
  int threads = MachineThreads();
  std::string simd = kAutoSimd;
  std::string scratch_dir;
  std::optional<int64_t> scratch_limit;
  std::string advertise;
  std::string tls_ca;
  std::string tls_name;
  std::string supplier;
};

void AddWorkerFlags(Flags& flags, WorkerOptions& options) {
  flags.AddText("server", "HOST:PORT", options.server, "The coordinator");
  flags.AddSize("memory", options.memory, kMiB,
                "The most that jobs may hold; the process takes up to 96 MiB more. By default half "
                "of what the machine or container has");
  flags.AddText("scratch-dir", "DIR", options.scratch_dir,
                "Where points that do not fit in --memory are kept, best on a local disk. Without "
                "it, a job must fit in memory");
  flags.AddSize(
      "scratch-limit", options.scratch_limit,
      "The most that jobs may keep there. By default 80% of the space that is free at the start");
  flags.AddNumber("threads", options.threads, 1, 4096, "The threads that a job computes on");
  flags.AddChoice("simd", SimdChoices(), options.simd,
                  "The best vector instructions that it may use, if the processor has them");
  flags.AddText("advertise", "HOST[:PORT]", options.advertise,
                "Where other workers reach this one. By default --listen, or, if that is every "
                "interface, the one that leads to the coordinator");
  flags.AddText("tls-ca", "FILE", options.tls_ca,
                "The authority that signed the coordinator's and the workers' certificates (PEM)");
  flags.AddText("advertise-tls-name", "NAME", options.tls_name,
                "The name in this worker's certificate, if that is not the advertised host");
  flags.AddText("supplier", "HOST:PORT", options.supplier,
                "The program on this machine that serves the rows of datasets with a supplier_key");
  AddDaemonFlags(flags, options.daemon);
}

absl::StatusOr<cluster::v1::PeerAddress> OwnAddress(const WorkerOptions& options, Address address) {
  if (!options.advertise.empty()) {
    ASSIGN_OR_RETURN(address, Address::Parse(options.advertise, address.port));
  }
  if (address.is_wildcard()) {
    ASSIGN_OR_RETURN(const Address server, Address::Parse(options.server));
    ASSIGN_OR_RETURN(address.host, LocalHostToward(server));
  }
  cluster::v1::PeerAddress own;
  own.set_address(address.ToString());
  own.set_tls_name(options.tls_name);
  return own;
}

absl::Status CheckOptions(const WorkerOptions& options) {
  RETURN_IF_ERROR(Address::Parse(options.server).status());
  RETURN_IF_ERROR(Address::Parse(options.advertise, 0).status());
  if (options.scratch_limit > 0 && options.scratch_dir.empty())
    return absl::InvalidArgumentError("--scratch-limit needs --scratch-dir");
  if (!options.supplier.empty()) {
    ASSIGN_OR_RETURN(const Address supplier, Address::Parse(options.supplier));
    if (!IsLoopback(supplier))
      return absl::InvalidArgumentError(
          "--supplier is dialed without TLS, so it must be on loopback or unix:PATH");
  }
  if (options.tls_ca.empty() != options.daemon.tls_cert.empty()) {
    return absl::InvalidArgumentError(
        "a worker both dials and listens, so TLS needs all of --tls-ca, --tls-cert and --tls-key");
  }
  return CheckExposure(options.daemon, !options.daemon.cluster_token_file.empty(),
                       "--tls-ca, --tls-cert, --tls-key and --cluster-token-file");
}

absl::Status ServeAsWorker(const WorkerOptions& options) {
  RETURN_IF_ERROR(CheckOptions(options));
  LimitInstructionSet(options.simd);
  Budget budget(options.memory);
  ScratchDir scratch_dir;
  int64_t scratch_limit = 0;
  if (!options.scratch_dir.empty() && options.scratch_limit != 0) {
    ASSIGN_OR_RETURN(scratch_dir, ScratchDir::Prepare(options.scratch_dir));
    scratch_limit = options.scratch_limit.value_or(DefaultScratchBytes(scratch_dir.path));
  }
  Budget scratch_budget(scratch_limit);
  Mailboxes mailboxes;
  WorkerResources worker{AllSteps(),
                         budget,
                         scratch_dir,
                         scratch_budget,
                         mailboxes,
                         options.threads,
                         {.address = options.server, .timeout = options.daemon.failure_timeout}};
  worker.supplier = options.supplier;
  worker.instruction_set = InstructionSetInUse();
  ASSIGN_OR_RETURN(worker.token, ReadOptionalToken(options.daemon.cluster_token_file));
  if (!options.tls_ca.empty()) {
    ASSIGN_OR_RETURN(worker.dial.tls_ca, ReadSmallFile(options.tls_ca));
  }
  ASSIGN_OR_RETURN(const auto receiver,
                   PeerReceiver::Start(options.daemon, worker.token, mailboxes));
  Listener& listener = receiver->listener();
  const std::string listen = listener.address().ToString();

  std::string metrics;
  bool announced = false;
  Membership membership(worker, {.address = [&] { return OwnAddress(options, listener.address()); },
                                 .changed =
                                     [&](bool member) {
                                       listener.SetReady(member);
                                       if (member && !std::exchange(announced, true))
                                         AnnounceReady(options.daemon, listen, metrics);
                                     }});
  ASSIGN_OR_RETURN(
      const auto status_server,
      StatusServer::Start(options.daemon.metrics,
                          {.metrics =
                               [&] {
                                 return WorkerMemoryFamilies(
                                     {{membership.address(), budget.used(), budget.peak(),
                                       budget.limit(), scratch_budget.used(), scratch_limit}});
                               },
                           .ready = [&] { return membership.status(); }}));
  metrics = status_server->address();
  Log(LogLevel::kInfo, "worker started",
      {{"version", DaemonVersion()},
       {"listen", listen},
       {"metrics", metrics},
       {"budget_bytes", options.memory},
       {"scratch_budget_bytes", scratch_limit},
       {"threads", options.threads},
       {"instruction_set", worker.instruction_set}});
  membership.Start();
  AwaitStop(options.daemon);
  membership.Leave();
  return absl::OkStatus();
}

}  // namespace
}  // namespace shardmeans

int main(int argc, char** argv) {
  shardmeans::WorkerOptions options;
  shardmeans::Flags flags("shardmeans-worker", "A worker of a shardmeans cluster.");
  shardmeans::AddWorkerFlags(flags, options);
  if (const std::optional<int> exit_status = flags.Parse(argc, argv)) return *exit_status;
  return shardmeans::RunDaemon(options.daemon, [&] { return shardmeans::ServeAsWorker(options); });
}
