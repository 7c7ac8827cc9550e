#ifndef SHARDMEANS_SERVER_JOBS_JOB_OUTPUTS_H_
#define SHARDMEANS_SERVER_JOBS_JOB_OUTPUTS_H_

#include <array>
#include <memory>
#include <shared_mutex>
#include <string>
#include <string_view>
#include <vector>

#include "server/plans/job.h"
#include "server/store/store.h"

namespace shardmeans {

// The files that one attempt's results go to, straight from the workers. Thread-safe.
class JobOutputs {
 public:
  JobOutputs(Store& store, std::string job) : store_(store), job_(std::move(job)) {}

  // Fails after Close.
  absl::Status Write(OutputKind kind, int64_t offset, std::string_view bytes);

  // Makes the arrays durable, and returns their descriptions.
  absl::StatusOr<std::vector<v1::Result>> Seal(const std::vector<OutputShape>& shapes);

  // Removes every file but those of `kept`.
  void Close(const std::vector<v1::Result>& kept);

 private:
  absl::StatusOr<NewFile*> FileOf(OutputKind kind);

  Store& store_;
  const std::string job_;
  // Writes share it, and so go on side by side. Making, sealing and closing a file exclude them.
  std::shared_mutex mutex_;
  bool closed_ = false;
  std::array<std::unique_ptr<NewFile>, kOutputKinds> files_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_JOB_OUTPUTS_H_
