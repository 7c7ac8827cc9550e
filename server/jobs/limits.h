// What a request may hold, and the operator's settings. docs/operations.md lists them all.
#ifndef SHARDMEANS_SERVER_JOBS_LIMITS_H_
#define SHARDMEANS_SERVER_JOBS_LIMITS_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "common/memory.h"
#include "google/protobuf/duration.pb.h"

namespace shardmeans {

inline constexpr size_t kMaxDisplayNameBytes = 4096;
inline constexpr size_t kMaxRequestIdBytes = 256;
// Of all column names of a dataset, which must fit a message beside the rest of a report.
inline constexpr size_t kMaxColumnNameBytes = kMiB;
inline constexpr int kMaxYears = 100;

struct Limits {
  // Of one upload, or of an import that has to be converted.
  int64_t max_dataset_bytes = 1024 * kGiB;
  int max_queued_jobs = 10000;
  // Each takes a thread for each of its workers on the coordinator, and its own on each worker.
  int max_running_jobs = 16;
  int max_attempts = 5;
  // A job that has lost no attempt saves no checkpoint until it has run this long.
  absl::Duration checkpoint_after = absl::Seconds(1);
  // For a request that has no ttl. Zero is forever.
  absl::Duration dataset_ttl;
  absl::Duration job_ttl;
};

absl::Status CheckLength(const std::string& field, const std::string& text, size_t most);
absl::Status CheckSpan(const std::string& field, const google::protobuf::Duration& span);

// Checks what a Dataset and a Job have in common.
template <typename Resource>
absl::Status CheckRequest(const Resource& resource, const std::string& request_id) {
  absl::Status status = CheckLength("request_id", request_id, kMaxRequestIdBytes);
  status.Update(CheckLength("display_name", resource.display_name(), kMaxDisplayNameBytes));
  if (resource.has_ttl()) status.Update(CheckSpan("ttl", resource.ttl()));
  return status;
}

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_LIMITS_H_
