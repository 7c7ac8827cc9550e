// The keys that requests are signed with, kept fresh for as long as a process lives.
#ifndef SHARDMEANS_FORMATS_S3_KEY_SOURCE_H_
#define SHARDMEANS_FORMATS_S3_KEY_SOURCE_H_

#include <mutex>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "formats/s3/settings.h"

namespace shardmeans::s3 {

// Thread-safe. Keys are held in memory alone, and no error holds one.
class KeySource {
 public:
  explicit KeySource(Variables variables) : variables_(std::move(variables)) {}

  // Reads the settings and assumes their roles, unless that was done lately.
  absl::StatusOr<Keys> Get();
  // Has the next Get start afresh, if it would return `refused` again.
  void Discard(const Keys& refused);

 private:
  const Variables variables_;
  std::mutex mutex_;
  Keys keys_;
  absl::Time renew_at_ = absl::InfinitePast();
};

}  // namespace shardmeans::s3

#endif  // SHARDMEANS_FORMATS_S3_KEY_SOURCE_H_
