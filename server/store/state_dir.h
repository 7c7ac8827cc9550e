// The state directory itself: its lock, its format and its layout.
//
//   FORMAT       the number of the format, as text
//   state.db     the records, in SQLite, with its -wal and -shm files
//   files/       the arrays that records own, as {id}.{role}, and unfinished jobs' checkpoints
//   reserve      space that is given up when the database meets a full disk
#ifndef SHARDMEANS_SERVER_STORE_STATE_DIR_H_
#define SHARDMEANS_SERVER_STORE_STATE_DIR_H_

#include <filesystem>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/disk.h"

namespace shardmeans {

inline constexpr int kStateFormat = 1;

class StateDir {
 public:
  // Creates it if need be. Fails if another process has it open or its format is newer. Where the
  // disk is not durable, the directory must be empty, and the destructor removes it.
  static absl::StatusOr<std::unique_ptr<StateDir>> Open(const std::string& path, Disk& disk);
  StateDir(const StateDir&) = delete;
  StateDir& operator=(const StateDir&) = delete;
  ~StateDir();

  std::string database() const { return path_ / "state.db"; }
  std::filesystem::path files() const { return path_ / "files"; }

  // Sets a little space aside if there is any, or gives it up; Spend returns whether there was any.
  void KeepReserve();
  bool SpendReserve();

 private:
  StateDir(std::filesystem::path path, Disk& disk, int lock)
      : path_(std::move(path)), disk_(disk), lock_(lock) {}
  absl::Status CheckFormat();
  absl::Status WriteFile(const std::string& name, const std::string& bytes);

  const std::filesystem::path path_;
  Disk& disk_;
  const int lock_;
  bool remove_at_end_ = false;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_STORE_STATE_DIR_H_
