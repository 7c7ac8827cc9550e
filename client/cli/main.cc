// shardmeans, the command line client.
#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <exception>
#include <iostream>

#include "absl/strings/str_split.h"
#include "client/cli/interrupt.h"
#include "client/cli/options.h"
#include "client/cli/text.h"
#include "common/rpc/mutexes.h"
#include "common/status.h"

namespace shardmeans::cli {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitBadInput = 2;

void PrepareProcess() {
  // A closed standard stream would otherwise lend its number to the next file that is opened.
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; ++stream) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDWR);
  }
  std::signal(SIGXFSZ, SIG_IGN);  // A file that passes `ulimit -f` is an error like a full disk.
  HandleInterrupts();
  PrepareMutexes();
}

absl::Status Run(int argc, char** argv) try {
  ASSIGN_OR_RETURN(const Options options, ParseCommandLine(argc, argv));
  if (options.command != nullptr) RETURN_IF_ERROR(options.command(options));
  if (!std::cout.flush()) return absl::InternalError("cannot write to standard output");
  return absl::OkStatus();
} catch (const std::exception& error) {
  return absl::InternalError(error.what());
}

int Main(int argc, char** argv) {
  PrepareProcess();
  const absl::Status status = Run(argc, argv);
  if (status.ok()) return 0;
  const auto deferred = DeferInterrupts();  // What an interrupt broke is not worth a message.
  std::cerr << "shardmeans: ";
  for (const absl::string_view line : absl::StrSplit(status.message(), '\n')) {
    std::cerr << Printable(std::string{line}) << "\n";
  }
  return absl::IsInvalidArgument(status) || absl::IsNotFound(status) ? kExitBadInput : kExitFailure;
}

}  // namespace
}  // namespace shardmeans::cli

int main(int argc, char** argv) { return shardmeans::cli::Main(argc, argv); }
