#include "formats/s3/key_source.h"

#include <fstream>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/time/clock.h"
#include "common/status.h"
#include "formats/input_file.h"
#include "formats/s3/replies.h"
#include "formats/s3/retries.h"
#include "formats/s3/signature.h"

namespace shardmeans::s3 {
namespace {

// Files may be rewritten with new keys, so they are read again this often.
constexpr absl::Duration kRereadInterval = absl::Minutes(5);
// A role's keys are renewed when this much of their life has passed.
constexpr double kRenewalAge = 0.75;

struct TemporaryKeys {
  Keys keys;
  absl::Time expiry;
};

absl::StatusOr<Request> RequestForRole(const Settings& settings, const Role& role,
                                       const Keys& proof) {
  Request request = {.endpoint = settings.sts, .path = "/"};
  if (request.endpoint.scheme.empty())
    request.endpoint = {"https", AwsHost("sts", settings.region)};
  Pairs& fields = role.token_file.empty() ? request.query : request.form;
  fields = {{"Action", role.token_file.empty() ? "AssumeRole" : "AssumeRoleWithWebIdentity"},
            {"Version", "2011-06-15"},
            {"RoleArn", role.arn},
            {"RoleSessionName", role.session_name.empty() ? "shardmeans" : role.session_name}};
  if (role.token_file.empty()) {
    if (!role.external_id.empty()) fields["ExternalId"] = role.external_id;
    Sign(proof, "sts", settings.region, absl::Now(), request);
  } else if (!(std::ifstream(role.token_file) >> fields["WebIdentityToken"])) {
    return BadInput(role.token_file,
                    "holds no web identity token; check AWS_WEB_IDENTITY_TOKEN_FILE");
  }
  return request;
}

absl::StatusOr<TemporaryKeys> AssumeRole(const Settings& settings, const Role& role,
                                         const Keys& proof) {
  const std::string place = "the AWS role " + role.arn;
  Response response;
  for (Retries retries(place, settings.max_attempts);;) {
    ASSIGN_OR_RETURN(const Request request, RequestForRole(settings, role, proof));
    ASSIGN_OR_RETURN(response, Exchange(request, settings.ca_bundle));
    if (!Retries::IsPassing(response)) break;
    RETURN_IF_ERROR(retries.PauseAfter(response));
  }
  Pairs reply = ElementsOf(response.body);
  for (auto& element : reply) absl::StripAsciiWhitespace(&element.second);
  TemporaryKeys issued = {{reply["AccessKeyId"], reply["SecretAccessKey"], reply["SessionToken"]}};
  if (!response.succeeded() || issued.keys.id.empty() ||
      !absl::ParseTime(absl::RFC3339_full, reply["Expiration"], &issued.expiry, nullptr)) {
    return absl::PermissionDeniedError(
        absl::StrCat(place, ": STS gave no keys for it: ", DescribeFailure(response),
                     "; check the role's trust policy, and the token or keys that ask for it"));
  }
  return issued;
}

}  // namespace

absl::StatusOr<Keys> KeySource::Get() {
  const std::lock_guard lock(mutex_);
  const absl::Time now = absl::Now();
  if (now < renew_at_) return keys_;
  ASSIGN_OR_RETURN(const Settings settings, LoadSettings(variables_));
  Keys keys = settings.keys;
  absl::Duration life = kRereadInterval;
  for (const Role& role : settings.roles) {
    ASSIGN_OR_RETURN(const TemporaryKeys issued, AssumeRole(settings, role, keys));
    keys = issued.keys;
    life = (issued.expiry - now) * kRenewalAge;
  }
  renew_at_ = now + life;
  return keys_ = keys;
}

void KeySource::Discard(const Keys& refused) {
  const std::lock_guard lock(mutex_);
  if (keys_.id == refused.id && keys_.session_token == refused.session_token)
    renew_at_ = absl::InfinitePast();
}

}  // namespace shardmeans::s3
