#include "client/daemon_process.h"

#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <csignal>
#include <cstring>
#include <filesystem>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "common/status.h"

namespace shardmeans::client {
namespace {

// Far more than a start takes, even of many workers on a busy machine.
constexpr int kStartTimeoutMs = 120'000;

std::vector<char*> EnvironmentWithoutFlags() {
  std::vector<char*> kept;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with("SHARDMEANS_")) kept.push_back(*entry);
  }
  kept.push_back(nullptr);
  return kept;
}

absl::StatusOr<pid_t> Spawn(std::vector<std::string>& words, const std::vector<int>& handed_over) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  // Duplicating a descriptor onto itself keeps it open across exec.
  for (const int number : handed_over) posix_spawn_file_actions_adddup2(&actions, number, number);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

  std::vector<char*> arguments(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
  pid_t id = 0;
  const int error = posix_spawnp(&id, words[0].c_str(), &actions, &attributes, arguments.data(),
                                 EnvironmentWithoutFlags().data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    return absl::InternalError(absl::StrCat("cannot start ", words[0], ": ", std::strerror(error)));
  }
  return id;
}

}  // namespace

absl::StatusOr<std::unique_ptr<DaemonProcess>> DaemonProcess::Start(std::vector<std::string> words,
                                                                    const Descriptor& lifeline) {
  ASSIGN_OR_RETURN(Pipe ready, Pipe::Create());
  // The child holds the only write end, without knowing of it, until it ends.
  ASSIGN_OR_RETURN(Pipe ended, Pipe::Create());
  words.insert(words.end(), {"--ready-fd", absl::StrCat(ready.write_end.number()), "--lifeline-fd",
                             absl::StrCat(lifeline.number())});
  std::unique_ptr<DaemonProcess> process(new DaemonProcess);
  ASSIGN_OR_RETURN(process->id_, Spawn(words, {ready.write_end.number(), ended.write_end.number(),
                                               lifeline.number()}));
  process->name_ = std::filesystem::path(words[0]).filename();
  process->ready_ = std::move(ready.read_end);
  process->ended_ = std::move(ended.read_end);
  return process;
}

absl::Status DaemonProcess::AwaitReady() {
  pollfd ready = {.fd = ready_.number(), .events = POLLIN};
  if (TEMP_FAILURE_RETRY(poll(&ready, 1, kStartTimeoutMs)) <= 0) {
    return absl::DeadlineExceededError(name_ + " did not become ready");
  }
  if ((ready.revents & POLLIN) != 0) return absl::OkStatus();
  return absl::InternalError(Reap() + " as it started");
}

void DaemonProcess::Kill() const {
  if (id_ != 0) kill(id_, SIGKILL);
}

std::string DaemonProcess::Reap() {
  Kill();
  const pid_t id = std::exchange(id_, 0);
  int how = 0;
  if (id == 0 || TEMP_FAILURE_RETRY(waitpid(id, &how, 0)) < 0) return name_ + " ended";
  if (WIFEXITED(how)) return absl::StrCat(name_, " exited with status ", WEXITSTATUS(how));
  return absl::StrCat(name_, " was ended by signal ", WTERMSIG(how), " (", strsignal(WTERMSIG(how)),
                      ")");
}

}  // namespace shardmeans::client
