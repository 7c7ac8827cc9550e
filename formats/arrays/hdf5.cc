#include "formats/arrays/hdf5.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>

#include "common/status.h"
#include "formats/arrays/array_reader.h"
#include "formats/arrays/npy.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

constexpr char kHdf5Helper[] = "shardmeans-hdf5";
constexpr int64_t kMaxHelperLineBytes = 16 << 10;

// The standard output of a running helper.
class HelperSource : public ByteSource {
 public:
  HelperSource(pid_t process, InputFile output) : process_(process), output_(std::move(output)) {}
  HelperSource(const HelperSource&) = delete;
  ~HelperSource() override {
    if (process_ == 0) return;
    kill(process_, SIGKILL);
    Reap();
  }

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) override {
    ssize_t got = 0;
    do {
      got = read(output_.descriptor(), out, capacity);
    } while (got < 0 && errno == EINTR);
    if (got < 0) return SystemError(output_.name(), "cannot be read");
    if (got > 0 || process_ == 0 || Reap() == 0) return got;
    return BadInput(output_.name(), "the HDF5 file is damaged; copy or write it again");
  }

 private:
  int Reap() {
    int status = 0;
    while (waitpid(process_, &status, 0) < 0 && errno == EINTR) {
    }
    process_ = 0;
    return status;
  }

  pid_t process_;
  InputFile output_;
};

std::string FindHdf5Helper() {
  std::error_code error;
  const auto beside =
      std::filesystem::read_symlink("/proc/self/exe", error).replace_filename(kHdf5Helper);
  return !error && access(beside.c_str(), X_OK) == 0 ? beside.string() : kHdf5Helper;
}

absl::StatusOr<ByteStream> StartHdf5Helper(const InputFile& file, std::string array) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return SystemError(file.name(), "cannot be read");
  InputFile output(ends[0], file.name());
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, file.descriptor(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  std::string program = FindHdf5Helper();
  char* const arguments[] = {program.data(), array.data(), nullptr};
  pid_t process = 0;
  const int error = posix_spawnp(&process, program.c_str(), &actions, nullptr, arguments, environ);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  if (error != 0) {
    return absl::FailedPreconditionError(
        absl::StrCat(file.name(), ": HDF5 needs the program ", kHdf5Helper,
                     " beside this one or on the PATH: ", std::strerror(error)));
  }
  return ByteStream(file.name(), std::make_unique<HelperSource>(process, std::move(output)));
}

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> ReadHdf5(ByteStream stream, const std::string& array,
                                                      const ReadOptions& options) {
  const std::string name = stream.name();
  ASSIGN_OR_RETURN(const auto file, LocalCopy(std::move(stream), options.max_bytes));
  if (!file) return TooLarge(name, options.max_bytes);
  ASSIGN_OR_RETURN(ByteStream npy, StartHdf5Helper(*file, array));
  ASSIGN_OR_RETURN(const std::string_view start, npy.Peek(kMaxHelperLineBytes));
  const std::string line(start.substr(0, start.find('\n')));
  if (line.starts_with(kHdf5Failure)) return BadInput(name, line.substr(1));
  npy.Skip(std::min(line.size() + 1, start.size()));
  ASSIGN_OR_RETURN(Layout layout, PeekNpyHeader(npy));
  RETURN_IF_ERROR(RequireRows(npy, layout));
  if (!line.empty()) layout.notes.push_back(absl::StrCat(name, ": ", line));
  return ReadArray(std::move(npy), std::move(layout), options);
}

}  // namespace shardmeans
