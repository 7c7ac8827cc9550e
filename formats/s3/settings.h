// Where the object store is and who we are there, from the variables and files that AWS's tools
// read. docs/s3.md lists them.
#ifndef SHARDMEANS_FORMATS_S3_SETTINGS_H_
#define SHARDMEANS_FORMATS_S3_SETTINGS_H_

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace shardmeans::s3 {

// A URL under which a service answers.
struct Endpoint {
  // Takes http:// or https://, a host, and optionally a port and a path.
  static absl::StatusOr<Endpoint> Parse(const std::string& url);

  std::string scheme;  // Empty where none is set.
  std::string host;    // With its port, if it has one.
  std::string path;    // Without a last slash.
};

// Without an `id`, requests are not signed.
struct Keys {
  std::string id;
  std::string secret;
  std::string session_token;  // Of temporary keys.
};

// A role, whose temporary keys come from the Security Token Service (STS).
struct Role {
  std::string arn;
  std::string session_name;
  std::string external_id;
  // A web identity: the file with the token that proves it. If empty, the keys so far prove it.
  std::string token_file;
};

struct Settings {
  std::string region;
  Endpoint s3;  // Custom ones; without a scheme, AWS's own are used.
  Endpoint sts;
  std::string ca_bundle;
  int max_attempts = 0;
  Keys keys;
  std::vector<Role> roles;  // Assumed one after the other, starting from `keys`.
};

// The value of an environment variable; empty if it is not set.
using Variables = std::function<std::string(const std::string& name)>;
std::string ProcessVariable(const std::string& name);

// Reads no network. No error holds a secret.
absl::StatusOr<Settings> LoadSettings(const Variables& variables);

// The values of an INI file, by section and key. A key that is indented under one without a value
// is "outer.inner". Lines that make no sense are passed over.
using Sections = std::map<std::string, std::map<std::string, std::string>>;
Sections ParseIni(std::string_view text);

// Whether `name` can be part of a host's name, as every region's can.
bool IsRegionName(const std::string& name);

// "SERVICE.REGION.amazonaws.com", or its like in China.
std::string AwsHost(const std::string& service, const std::string& region);

}  // namespace shardmeans::s3

#endif  // SHARDMEANS_FORMATS_S3_SETTINGS_H_
