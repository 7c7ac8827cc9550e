// When a request to S3 or STS is tried again, and what its failure means.
#ifndef SHARDMEANS_FORMATS_S3_RETRIES_H_
#define SHARDMEANS_FORMATS_S3_RETRIES_H_

#include <string>
#include <utility>

#include "absl/status/status.h"
#include "formats/s3/http.h"

namespace shardmeans::s3 {

// The tries of one request.
class Retries {
 public:
  // `place` is what messages say is being read.
  Retries(std::string place, int max_attempts)
      : place_(std::move(place)), max_attempts_(max_attempts) {}

  // Whether the store is overloaded or the connection broke, so that another try may succeed.
  static bool IsPassing(const Response& response);

  // Sleeps for a random time that doubles with each call. ABORTED if the tries are used up:
  // UNAVAILABLE would tell a client that the coordinator is away.
  absl::Status PauseAfter(const Response& failure);

 private:
  const std::string place_;
  const int max_attempts_;
  int failures_ = 0;
};

// Such as "AccessDenied (HTTP 403)". The store's own sentence is left out: it may repeat a secret.
std::string DescribeFailure(const Response& response);

}  // namespace shardmeans::s3

#endif  // SHARDMEANS_FORMATS_S3_RETRIES_H_
