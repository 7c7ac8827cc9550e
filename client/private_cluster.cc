#include "shardmeans/private_cluster.h"

#include <poll.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <future>
#include <mutex>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cluster_defaults.h"
#include "client/daemon_process.h"
#include "common/status.h"

namespace shardmeans {
namespace {

// Whether gRPC can name sockets in this folder: a socket's path has at most 107 bytes, and an
// address is a URI, in which most punctuation has a meaning.
bool SuitsSockets(const std::string& folder) {
  return folder.size() <= 90 && std::ranges::all_of(folder, [](char c) {
           return absl::ascii_isalnum(c) || std::strchr("/._-", c) != nullptr;
         });
}

}  // namespace

// Once they run, only the supervising thread touches the daemons.
class PrivateCluster::Processes {
 public:
  ~Processes() {
    if (supervisor_.valid()) {
      Stop();
    } else {
      TearDown();
    }
  }

  absl::Status Start(const PrivateClusterOptions& options) {
    ASSIGN_OR_RETURN(lifeline_, client::Pipe::Create());
    ASSIGN_OR_RETURN(stop_, client::Pipe::Create());
    RETURN_IF_ERROR(MakeFolder());
    const std::filesystem::path programs = options.program_dir;
    // Nothing replaces a worker here, so a second attempt could only wait.
    RETURN_IF_ERROR(Launch({programs / "shardmeans-server", "--listen", address(), "--state-dir",
                            folder_, "--ephemeral", "--data-root", "/", "--s3-prefixes", "s3://",
                            "--max-attempts", "1"}));
    for (int i = 0; i < options.workers; ++i) {
      RETURN_IF_ERROR(
          Launch({programs / "shardmeans-worker", "--server", address(), "--listen",
                  absl::StrCat("unix:", sockets_, "/worker", i), "--threads",
                  absl::StrCat(options.threads), "--memory", absl::StrCat(options.memory_bytes),
                  "--scratch-dir", options.scratch_dir, "--scratch-limit",
                  absl::StrCat(options.scratch_limit_bytes.value_or(0)), "--simd", options.simd}));
    }
    for (const auto& daemon : daemons_) RETURN_IF_ERROR(daemon->AwaitReady());
    supervisor_ = std::async(std::launch::async, [this] { Supervise(); });
    return absl::OkStatus();
  }

  std::string address() const { return absl::StrCat("unix:", sockets_, "/server"); }

  absl::Status health() const {
    const std::lock_guard lock(mutex_);
    return health_;
  }

  void Stop() {
    std::call_once(stop_once_,
                   [this] { TEMP_FAILURE_RETRY(write(stop_.write_end.number(), "", 1)); });
    Wait();
  }

  void Wait() const { supervisor_.wait(); }

 private:
  absl::Status MakeFolder() {
    const std::filesystem::path parent = client::TemporaryFolder();
    std::string folder = parent / "shardmeans-XXXXXX";
    if (mkdtemp(folder.data()) == nullptr) {
      return absl::InternalError(absl::StrCat("cannot make a scratch folder in ", parent.string(),
                                              ": ", std::strerror(errno), "; set TMPDIR"));
    }
    sockets_ = folder_ = folder;
    if (!SuitsSockets(folder)) {
      open_folder_ = client::Descriptor(open(folder.c_str(), O_PATH | O_CLOEXEC));
      sockets_ = absl::StrCat("/proc/", getpid(), "/fd/", open_folder_.number());
    }
    return absl::OkStatus();
  }

  absl::Status Launch(std::vector<std::string> words) {
    words.insert(words.end(), {"--metrics", "off", "--log-level", "off"});
    ASSIGN_OR_RETURN(auto daemon,
                     client::DaemonProcess::Start(std::move(words), lifeline_.read_end));
    daemons_.push_back(std::move(daemon));
    return absl::OkStatus();
  }

  // Waits for a daemon to end or for `Stop`, and then ends them all.
  void Supervise() {
    std::vector<pollfd> events(daemons_.size());
    for (size_t i = 0; i < daemons_.size(); ++i) {
      events[i] = {.fd = daemons_[i]->ended().number(), .events = POLLIN};
    }
    events.push_back({.fd = stop_.read_end.number(), .events = POLLIN});
    TEMP_FAILURE_RETRY(poll(events.data(), events.size(), -1));
    for (size_t i = 0; i < daemons_.size(); ++i) {
      if (events[i].revents == 0) continue;
      const std::lock_guard lock(mutex_);
      health_.Update(absl::AbortedError("the private cluster's " + daemons_[i]->Reap()));
    }
    TearDown();
  }

  // The coordinator goes last: should this process be killed meanwhile, it removes the folder.
  void TearDown() {
    for (size_t i = 1; i < daemons_.size(); ++i) daemons_[i]->Kill();
    RemoveFolder();
    daemons_.clear();
    RemoveFolder();
  }

  void RemoveFolder() const {
    std::error_code ignored;
    if (!folder_.empty()) std::filesystem::remove_all(folder_, ignored);
  }

  std::string folder_;
  std::string sockets_;  // A short name of the folder.
  client::Descriptor open_folder_;
  client::Pipe lifeline_;
  client::Pipe stop_;
  std::once_flag stop_once_;
  std::vector<std::unique_ptr<client::DaemonProcess>> daemons_;  // The coordinator is the first.
  std::shared_future<void> supervisor_;
  mutable std::mutex mutex_;
  absl::Status health_;
};

absl::StatusOr<std::unique_ptr<PrivateCluster>> PrivateCluster::Start(
    const PrivateClusterOptions& options) {
  ASSIGN_OR_RETURN(const PrivateClusterOptions complete,
                   client::WithDefaults(options, client::Machine::Here()));
  auto processes = std::make_unique<Processes>();
  RETURN_IF_ERROR(processes->Start(complete));
  return std::unique_ptr<PrivateCluster>(new PrivateCluster(std::move(processes)));
}

PrivateCluster::PrivateCluster(std::unique_ptr<Processes> processes)
    : processes_(std::move(processes)) {}

PrivateCluster::~PrivateCluster() = default;

ClientOptions PrivateCluster::client_options() const {
  // The coordinator never restarts, but it drops a client that was suspended for a while.
  return {.server = processes_->address(), .reconnect_timeout = absl::Seconds(1)};
}

absl::Status PrivateCluster::health() const { return processes_->health(); }

void PrivateCluster::Stop() { processes_->Stop(); }

absl::Status PrivateCluster::Wait() const {
  processes_->Wait();
  return health();
}

}  // namespace shardmeans
