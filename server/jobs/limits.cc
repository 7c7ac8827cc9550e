#include "server/jobs/limits.h"

#include "absl/strings/str_cat.h"
#include "server/store/records.h"

namespace shardmeans {

absl::Status CheckLength(const std::string& field, const std::string& text, size_t most) {
  if (text.size() <= most) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(field, " has ", text.size(), " bytes; the limit is ", most));
}

absl::Status CheckSpan(const std::string& field, const google::protobuf::Duration& span) {
  const bool well_formed = span.nanos() >= 0 && span.nanos() < 1'000'000'000;
  if (well_formed && FromProto(span) > absl::ZeroDuration() &&
      FromProto(span) <= absl::Hours(24 * 366) * kMaxYears)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(field, " must be above zero and at most ", kMaxYears, " years"));
}

}  // namespace shardmeans
