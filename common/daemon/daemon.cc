#include "common/daemon/daemon.h"

#include <fcntl.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <malloc.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <csignal>
#include <cstdio>
#include <vector>

#include "absl/strings/str_cat.h"
#include "common/daemon/log.h"
#include "common/daemon/status_server.h"
#include "common/memory.h"
#include "common/rpc/mutexes.h"
#include "common/rpc/text.h"
#include "common/status.h"

namespace shardmeans {
namespace {

// In the order of LogLevel.
std::vector<std::string> LogLevelNames() { return {"debug", "info", "warning", "error", "off"}; }

sigset_t StopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  return signals;
}

void StartLogging(const std::string& level) {
  const std::vector<std::string> names = LogLevelNames();
  SetLogLevel(static_cast<LogLevel>(std::ranges::find(names, level) - names.begin()));
  gpr_set_log_function([](gpr_log_func_args* entry) {
    Log(LogLevel::kWarning, entry->message, {{"library", "grpc"}});
  });
  google::protobuf::SetLogHandler(
      [](google::protobuf::LogLevel, const char*, int, const std::string& message) {
        Log(LogLevel::kWarning, message, {{"library", "protobuf"}});
      });
}

absl::Status PrepareProcess(const DaemonOptions& options) {
  for (const int descriptor : {options.ready_fd, options.lifeline_fd}) {
    if (descriptor >= 0 && fcntl(descriptor, F_SETFD, FD_CLOEXEC) != 0) {
      return absl::InvalidArgumentError(absl::StrCat("descriptor ", descriptor, " is not open"));
    }
  }
  // Blocked before any thread starts, so that only AwaitStop sees them.
  const sigset_t signals = StopSignals();
  sigprocmask(SIG_BLOCK, &signals, nullptr);
  umask(S_IRWXG | S_IRWXO);  // Its files and sockets are for this user alone.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  if (rlimit files = {}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  TuneAllocator();
  PrepareMutexes();
  StartLogging(options.log_level);
  return absl::OkStatus();
}

}  // namespace

void TuneAllocator() {
  mallopt(M_ARENA_MAX, 2);
  mallopt(M_MMAP_THRESHOLD, 2 * kMiB);
  mallopt(M_TRIM_THRESHOLD, 16 * kMiB);
}

void AddDaemonFlags(Flags& flags, DaemonOptions& options) {
  flags.AddText("listen", "HOST:PORT", options.listen,
                "Where to serve gRPC; port 0 is a free one, and unix:PATH a socket file");
  flags.AddText("metrics", "HOST:PORT", options.metrics,
                "Where to serve /metrics, /healthz and /readyz in plain HTTP, or \"off\"");
  flags.AddText("tls-cert", "FILE", options.tls_cert, "This process's certificate chain (PEM)");
  flags.AddText("tls-key", "FILE", options.tls_key, "Its private key (PEM)");
  flags.AddText("cluster-token-file", "FILE", options.cluster_token_file,
                "The token that the coordinator and the workers share");
  flags.AddSwitch("insecure", options.insecure,
                  "Allow listening beyond loopback without TLS and tokens");
  flags.AddDuration("failure-timeout", options.failure_timeout, absl::Milliseconds(500),
                    "How long another process of the cluster may be silent");
  flags.AddChoice("log-level", LogLevelNames(), options.log_level, "The least that is logged");
  flags.AddChoice("probe", {"alive", "ready"}, options.probe,
                  "Do not serve: ask the process at --metrics, and exit with 0 for yes");
  flags.AddNumber("ready-fd", options.ready_fd, 0, INT_MAX,
                  "Once started, write the addresses to this descriptor as JSON and close it");
  flags.AddNumber("lifeline-fd", options.lifeline_fd, 0, INT_MAX,
                  "Stop when this descriptor reaches its end");
}

int RunDaemon(const DaemonOptions& options, absl::FunctionRef<absl::Status()> serve) {
  const absl::Status status = [&] {
    if (!options.probe.empty()) return Probe(options.metrics, options.probe == "ready");
    RETURN_IF_ERROR(PrepareProcess(options));
    return serve();
  }();
  if (status.ok()) return 0;
  std::fprintf(stderr, "%s: %s\n", program_invocation_short_name,
               std::string{status.message()}.c_str());
  return absl::IsInvalidArgument(status) ? 2 : 1;
}

void AnnounceReady(const DaemonOptions& options, const std::string& listen,
                   const std::string& metrics) {
  if (options.ready_fd < 0) return;
  dprintf(options.ready_fd, "{\"listen\":%s,\"metrics\":%s}\n", QuoteJson(listen).c_str(),
          QuoteJson(metrics).c_str());
  close(options.ready_fd);
}

void AwaitStop(const DaemonOptions& options) {
  const sigset_t signals = StopSignals();
  std::array<pollfd, 2> sources = {{{.fd = signalfd(-1, &signals, SFD_CLOEXEC), .events = POLLIN},
                                    {.fd = options.lifeline_fd, .events = POLLIN}}};
  while (true) {
    if (poll(sources.data(), sources.size(), -1) < 0) continue;
    char ignored = 0;
    if (sources[0].revents != 0 || read(options.lifeline_fd, &ignored, 1) <= 0) break;
  }
  close(sources[0].fd);
  Log(LogLevel::kInfo, "stopping");
}

}  // namespace shardmeans
