// A coordinator or a worker, run as a child process.
#ifndef SHARDMEANS_CLIENT_DAEMON_PROCESS_H_
#define SHARDMEANS_CLIENT_DAEMON_PROCESS_H_

#include <sys/types.h>

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/descriptor.h"

namespace shardmeans::client {

// The child has a process group of its own, so that Ctrl-C reaches only its parent, and sees none
// of the variables that set a daemon's flags. It is killed when this object is destroyed.
class DaemonProcess {
 public:
  // `words` are the program and its flags. It exits when the pipe that `lifeline` reads is closed.
  static absl::StatusOr<std::unique_ptr<DaemonProcess>> Start(std::vector<std::string> words,
                                                              const Descriptor& lifeline);
  DaemonProcess(const DaemonProcess&) = delete;
  DaemonProcess& operator=(const DaemonProcess&) = delete;
  ~DaemonProcess() { Reap(); }

  // Waits until the coordinator serves, or the worker has joined.
  absl::Status AwaitReady();

  // Becomes readable when the process has ended.
  const Descriptor& ended() const { return ended_; }

  // Sends SIGKILL, and does not wait.
  void Kill() const;
  // Kills the process, waits for it, and says how it ended: "shardmeans-worker exited with ...".
  std::string Reap();

 private:
  DaemonProcess() = default;

  std::string name_;
  pid_t id_ = 0;  // 0 once it is reaped.
  Descriptor ready_;
  Descriptor ended_;
};

}  // namespace shardmeans::client

#endif  // SHARDMEANS_CLIENT_DAEMON_PROCESS_H_
