#include "formats/s3/retries.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "formats/s3/replies.h"

namespace shardmeans::s3 {
namespace {

// Short enough that a single failure costs little, and long enough to relieve a busy store.
constexpr absl::Duration kFirstPause = absl::Milliseconds(50);
constexpr absl::Duration kLongestPause = absl::Seconds(4);
constexpr size_t kLongestErrorCode = 64;

}  // namespace

bool Retries::IsPassing(const Response& response) {
  if (!response.broke.empty() || response.code == 408 || response.code == 429) return true;
  if (response.code != 400) return response.code >= 500 && response.code != 501;
  const std::string code = ElementsOf(response.body)["Code"];
  return code == "RequestTimeout" || code == "Throttling" || code == "IDPCommunicationError";
}

absl::Status Retries::PauseAfter(const Response& failure) {
  if (++failures_ >= max_attempts_) {
    return absl::AbortedError(
        absl::StrCat(place_, ": gave up after ", failures_,
                     failures_ == 1 ? " try: " : " tries: ", DescribeFailure(failure),
                     "; check AWS_ENDPOINT_URL and the network, or raise AWS_MAX_ATTEMPTS"));
  }
  std::random_device device;
  absl::SleepFor(std::min(kFirstPause * std::exp2(failures_ - 1), kLongestPause) *
                 std::uniform_real_distribution(0.5, 1.0)(device));
  return absl::OkStatus();
}

std::string DescribeFailure(const Response& response) {
  if (!response.broke.empty()) return response.broke;
  const std::string code = ElementsOf(response.body)["Code"];
  const bool is_word = !code.empty() && code.size() <= kLongestErrorCode &&
                       std::ranges::all_of(code, absl::ascii_isalnum);
  return is_word ? absl::StrCat(code, " (HTTP ", response.code, ")")
                 : absl::StrCat("HTTP ", response.code);
}

}  // namespace shardmeans::s3
