#include "server/store/state_dir.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "common/memory.h"
#include "common/status.h"

namespace shardmeans {
namespace {

// Room for some dozens of transactions: enough to record a failure and to delete things.
constexpr int64_t kReserveBytes = 256 * kKiB;
constexpr int kMostRemovalPasses = 1000;

// Whether a folder is empty, but for the sockets of a private cluster's workers, which start
// together with their coordinator.
bool IsUnused(const std::filesystem::path& folder) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; entry != end;
       entry.increment(error)) {
    if (!entry->is_socket(error) || !entry->path().filename().string().starts_with("worker")) {
      return false;
    }
  }
  return !error;
}

}  // namespace

absl::StatusOr<std::unique_ptr<StateDir>> StateDir::Open(const std::string& path, Disk& disk) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::create_directories(path, error)) fs::permissions(path, fs::perms::owner_all, error);
  const fs::path absolute = error ? fs::path() : fs::canonical(path, error);
  if (error)
    return absl::InvalidArgumentError(absl::StrCat("--state-dir ", path, ": ", error.message()));
  const int lock = open(absolute.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (lock < 0) return DiskError("open", path);
  std::unique_ptr<StateDir> dir(new StateDir(absolute, disk, lock));
  if (flock(lock, LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) return DiskError("lock", path);
    return absl::FailedPreconditionError(
        absl::StrCat("the state directory ", path, " is locked: another coordinator is using it"));
  }
  if (!disk.durable()) {
    if (!IsUnused(absolute)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--ephemeral removes the state directory at exit, so ", path, " must be empty"));
    }
    dir->remove_at_end_ = true;
  }
  RETURN_IF_ERROR(dir->CheckFormat());
  if (mkdir(dir->files().c_str(), 0700) != 0 && errno != EEXIST)
    return DiskError("create", dir->files());
  RETURN_IF_ERROR(SyncFolder(disk, absolute));
  return dir;
}

StateDir::~StateDir() {
  // Other processes may be removing their sockets from it at the same time, which fails a pass.
  for (int pass = 0; remove_at_end_ && pass < kMostRemovalPasses; ++pass) {
    std::error_code error;
    std::filesystem::remove_all(path_, error);
    if (!error) break;
  }
  close(lock_);
}

absl::Status StateDir::CheckFormat() {
  const std::filesystem::path file = path_ / "FORMAT";
  std::error_code error;
  if (!std::filesystem::exists(file, error) && !std::filesystem::exists(database(), error)) {
    RETURN_IF_ERROR(WriteFile("FORMAT", absl::StrCat(kStateFormat, "\n")));
  }
  int64_t format = 0;
  if (!(std::ifstream(file) >> format) || format < 1) {
    return absl::DataLossError(
        absl::StrCat(file.string(), " does not hold the number of a format"));
  }
  if (format > kStateFormat) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the state directory ", path_.string(), " has format ", format,
        ", which is newer than this program's format ", kStateFormat, "; upgrade shardmeans"));
  }
  // With a new database, every one of these files would be swept away as a leftover.
  if (!std::filesystem::exists(database(), error) && std::filesystem::exists(files(), error) &&
      !std::filesystem::is_empty(files(), error)) {
    return absl::DataLossError(absl::StrCat(database(), " is missing; restore it, or move ",
                                            files().string(), " away to start afresh"));
  }
  return absl::OkStatus();
}

absl::Status StateDir::WriteFile(const std::string& name, const std::string& bytes) {
  const std::string path = path_ / name;
  ASSIGN_OR_RETURN(const auto file, NewFile::Create(disk_, path + ".new"));
  RETURN_IF_ERROR(file->Write(0, bytes));
  RETURN_IF_ERROR(file->Seal(std::ssize(bytes)));
  return std::rename((path + ".new").c_str(), path.c_str()) == 0 ? absl::OkStatus()
                                                                 : DiskError("create", path);
}

void StateDir::KeepReserve() {
  std::error_code error;
  if (!disk_.durable() || std::filesystem::exists(path_ / "reserve", error)) return;
  if (std::filesystem::space(path_, error).available < 4 * kReserveBytes) return;
  WriteFile("reserve", std::string(kReserveBytes, '\0')).IgnoreError();
}

bool StateDir::SpendReserve() { return unlink((path_ / "reserve").c_str()) == 0; }

}  // namespace shardmeans
