// A job's checkpoint in the state directory.
//
// The file holds the workers' bytes, the program's version, a zero byte, the plan's note, and last
// the size and the checksum of those three. It is written under another name, synced and renamed,
// so a crash leaves the old checkpoint or the new one.
#ifndef SHARDMEANS_SERVER_JOBS_JOB_CHECKPOINTS_H_
#define SHARDMEANS_SERVER_JOBS_JOB_CHECKPOINTS_H_

#include <atomic>
#include <chrono>
#include <fstream>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "server/jobs/checkpoint_pace.h"
#include "server/plans/checkpoints.h"
#include "server/store/store.h"

namespace shardmeans {

// For one attempt. The job goes on while a checkpoint is being synced.
class JobCheckpoints : public Checkpoints {
 public:
  JobCheckpoints(Store& store, std::string job, std::string version, CheckpointPace pace);

  std::optional<std::string> Inherited() override;
  void Reject(const std::string& reason) override;
  bool Begin() override;
  void Commit(const std::string& note, int64_t size) override;

  // For the workers, and thread-safe. A write that fails spoils the checkpoint, and a read that
  // fails returns fewer bytes.
  void Write(int64_t offset, std::string_view bytes);
  std::string Read(int64_t offset, int64_t size);

  // Waits for the last commit, and drops what was only begun. Returns whether any was saved.
  bool Close();

 private:
  using Clock = std::chrono::steady_clock;

  absl::StatusOr<std::string> ReadNote();
  absl::Status Publish(NewFile& file, const std::string& note, int64_t size) const;
  void LogFailure(const absl::Status& status);

  Store& store_;
  const std::string job_;
  const std::string version_;
  const std::string path_;
  CheckpointPace pace_;
  const Clock::time_point start_ = Clock::now();
  Clock::time_point begun_;
  std::atomic<bool> saved_ = false;
  std::atomic<bool> warned_ = false;

  std::mutex mutex_;
  std::ifstream inherited_;
  std::shared_ptr<NewFile> draft_;  // From Begin until Commit, or until a write fails.

  std::future<void> publishing_;  // Last, since its destructor waits.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_JOB_CHECKPOINTS_H_
