#include "formats/s3/settings.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "common/status.h"
#include "formats/input_file.h"

namespace shardmeans::s3 {
namespace {

// With the pauses between them, these outlast about ten seconds of failures.
constexpr int kDefaultAttempts = 10;
constexpr size_t kLongestRoleChain = 8;

using Section = Sections::mapped_type;

std::string ValueOf(const Section& section, const std::string& key) {
  const auto found = section.find(key);
  return found == section.end() ? "" : found->second;
}

std::string FirstOf(std::initializer_list<std::string> choices) {
  const auto* found = std::ranges::find_if_not(choices, &std::string::empty);
  return found == choices.end() ? "" : *found;
}

// A comment may follow a value, after a blank.
absl::string_view WithoutComment(absl::string_view line) {
  for (size_t i = 0; i < line.size(); ++i) {
    if ((line[i] == '#' || line[i] == ';') && (i == 0 || absl::ascii_isblank(line[i - 1])))
      return line.substr(0, i);
  }
  return line;
}

// The two files of ~/.aws as one. A profile is the section "profile NAME".
class SharedFiles {
 public:
  explicit SharedFiles(const Variables& variables) : variables_(variables) {
    sections_ = Read("AWS_CONFIG_FILE", "config");
    if (sections_.contains("default")) sections_["profile default"].merge(sections_["default"]);
    for (const auto& [name, values] : Read("AWS_SHARED_CREDENTIALS_FILE", "credentials")) {
      Section& profile = sections_["profile " + name];
      for (const auto& [key, value] : values) profile[key] = value;
    }
  }

  absl::StatusOr<Section> Profile(const std::string& name) const {
    if (sections_.contains("profile " + name) || name == "default") return Find("profile " + name);
    return BadInput("the AWS profile \"" + name + "\"",
                    "is in neither ~/.aws/config nor ~/.aws/credentials; check AWS_PROFILE");
  }

  Section Find(const std::string& name) const {
    const auto found = sections_.find(name);
    return found == sections_.end() ? Section() : found->second;
  }

 private:
  Sections Read(const std::string& variable, const std::string& name) const {
    std::string path = FirstOf({variables_(variable), "~/.aws/" + name});
    if (path.starts_with("~/")) path.replace(0, 1, variables_("HOME"));
    std::ostringstream text;
    text << std::ifstream(path).rdbuf();
    return ParseIni(text.str());
  }

  const Variables& variables_;
  Sections sections_;
};

absl::StatusOr<Keys> CheckedKeys(Keys keys, const std::string& place) {
  if (keys.id.empty() != keys.secret.empty())
    return BadInput(place, "an AWS access key needs both its id and its secret");
  // They go into headers, where a line's end would start another.
  if (!std::ranges::all_of(keys.id + keys.session_token, absl::ascii_isprint))
    return BadInput(place, "the AWS access key or session token holds a control character");
  return keys;
}

// Follows source_profile from the profile `name` until one has keys or a web identity.
absl::Status ReadIdentity(const SharedFiles& files, std::string name, Settings& settings) {
  for (bool is_source = false; settings.roles.size() < kLongestRoleChain; is_source = true) {
    ASSIGN_OR_RETURN(const Section profile, files.Profile(name));
    const auto value = [&](const char* key) { return ValueOf(profile, key); };
    const std::string place = "the AWS profile \"" + name + "\"";
    const bool has_keys = !value("aws_access_key_id").empty();
    const bool has_role = !value("role_arn").empty() && !(is_source && has_keys);
    if (!has_role && (has_keys || FirstOf({value("credential_process"), value("sso_session"),
                                           value("sso_start_url")})
                                      .empty())) {
      ASSIGN_OR_RETURN(settings.keys,
                       CheckedKeys({value("aws_access_key_id"), value("aws_secret_access_key"),
                                    value("aws_session_token")},
                                   place));
      return absl::OkStatus();
    }
    const Role role = {value("role_arn"), value("role_session_name"), value("external_id"),
                       value("web_identity_token_file")};
    name = value("source_profile");
    if (!has_role || (name.empty() && role.token_file.empty()) || !value("mfa_serial").empty()) {
      return BadInput(place,
                      "signs in by SSO, MFA, a program or the machine's role, which "
                      "shardmeans does not; set the variables that "
                      "`aws configure export-credentials --format env` prints");
    }
    settings.roles.insert(settings.roles.begin(), role);
    if (!role.token_file.empty()) return absl::OkStatus();
  }
  return BadInput("the AWS profile \"" + name + "\"", "its source_profile leads in a circle");
}

absl::Status ChooseIdentity(const Variables& variables, const SharedFiles& files,
                            const std::string& profile, Settings& settings) {
  if (bool anonymous = false;
      absl::SimpleAtob(variables("AWS_NO_SIGN_REQUEST"), &anonymous) && anonymous) {
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(settings.keys,
                   CheckedKeys({variables("AWS_ACCESS_KEY_ID"), variables("AWS_SECRET_ACCESS_KEY"),
                                variables("AWS_SESSION_TOKEN")},
                               "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"));
  if (!settings.keys.id.empty()) return absl::OkStatus();
  const Role role = {.arn = variables("AWS_ROLE_ARN"),
                     .session_name = variables("AWS_ROLE_SESSION_NAME"),
                     .token_file = variables("AWS_WEB_IDENTITY_TOKEN_FILE")};
  if (role.token_file.empty()) return ReadIdentity(files, profile, settings);
  if (role.arn.empty())
    return BadInput("AWS_WEB_IDENTITY_TOKEN_FILE", "needs AWS_ROLE_ARN as well");
  settings.roles.push_back(role);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Endpoint> Endpoint::Parse(const std::string& url) {
  const std::pair<std::string, std::string> halves = absl::StrSplit(url, absl::MaxSplits("://", 1));
  const std::string& rest = halves.second;
  const size_t slash = std::min(rest.find('/'), rest.size());
  Endpoint endpoint = {absl::AsciiStrToLower(halves.first), rest.substr(0, slash),
                       rest.substr(slash)};
  while (endpoint.path.ends_with('/')) endpoint.path.pop_back();
  if ((endpoint.scheme != "http" && endpoint.scheme != "https") || endpoint.host.empty() ||
      rest.find_first_of("@?#") != std::string::npos ||
      !std::ranges::all_of(rest, absl::ascii_isgraph)) {
    // The URL is not shown, since it may hold a password.
    return BadInput("AWS_ENDPOINT_URL or endpoint_url",
                    "must be like https://HOST or http://HOST:PORT");
  }
  return endpoint;
}

std::string ProcessVariable(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  return value == nullptr ? "" : value;
}

absl::StatusOr<Settings> LoadSettings(const Variables& variables) {
  const SharedFiles files(variables);
  const std::string name =
      FirstOf({variables("AWS_PROFILE"), variables("AWS_DEFAULT_PROFILE"), "default"});
  ASSIGN_OR_RETURN(const Section profile, files.Profile(name));
  // The setting "some_name" is the variable AWS_SOME_NAME, or else a key of the profile.
  const auto setting = [&](const std::string& key) {
    return FirstOf({variables("AWS_" + absl::AsciiStrToUpper(key)), ValueOf(profile, key)});
  };

  Settings settings;
  settings.region = FirstOf({variables("AWS_REGION"), variables("AWS_DEFAULT_REGION"),
                             ValueOf(profile, "region"), "us-east-1"});
  if (!IsRegionName(settings.region))
    return BadInput("AWS_REGION or region", "must be a name such as us-east-1");
  settings.ca_bundle = setting("ca_bundle");
  if (!absl::SimpleAtoi(FirstOf({setting("max_attempts"), absl::StrCat(kDefaultAttempts)}),
                        &settings.max_attempts) ||
      settings.max_attempts < 1) {
    return BadInput("AWS_MAX_ATTEMPTS or max_attempts", "must be a whole number of at least 1");
  }
  const Section services = files.Find("services " + ValueOf(profile, "services"));
  for (const auto& [service, endpoint] :
       {std::pair("s3", &settings.s3), std::pair("sts", &settings.sts)}) {
    const std::string url = FirstOf(
        {variables("AWS_ENDPOINT_URL_" + absl::AsciiStrToUpper(service)),
         variables("AWS_ENDPOINT_URL"), ValueOf(services, absl::StrCat(service, ".endpoint_url")),
         ValueOf(profile, "endpoint_url")});
    if (url.empty() || absl::EqualsIgnoreCase(setting("ignore_configured_endpoint_urls"), "true"))
      continue;
    ASSIGN_OR_RETURN(*endpoint, Endpoint::Parse(url));
  }
  RETURN_IF_ERROR(ChooseIdentity(variables, files, name, settings));
  return settings;
}

Sections ParseIni(std::string_view text) {
  Sections sections;
  Section* section = nullptr;
  std::string outer;
  size_t outer_indent = 0;
  for (const absl::string_view whole :
       absl::StrSplit(absl::string_view(text.data(), text.size()), '\n')) {
    const absl::string_view line = absl::StripAsciiWhitespace(WithoutComment(whole));
    const size_t equals = line.find('=');
    if (absl::StartsWith(line, "[")) {
      const std::vector<absl::string_view> words = absl::StrSplit(
          line.substr(1, line.find(']') - 1), absl::ByAnyChar(" \t"), absl::SkipEmpty());
      section = &sections[absl::StrJoin(words, " ")];
      outer.clear();
    } else if (section != nullptr && equals != absl::string_view::npos) {
      const std::string key =
          absl::AsciiStrToLower(absl::StripAsciiWhitespace(line.substr(0, equals)));
      const std::string value(absl::StripAsciiWhitespace(line.substr(equals + 1)));
      const size_t indent = line.data() - whole.data();
      if (outer.empty() || indent <= outer_indent) {
        (*section)[key] = value;
        outer = value.empty() ? key : "";
        outer_indent = indent;
      } else {
        (*section)[absl::StrCat(outer, ".", key)] = value;
      }
    }
  }
  return sections;
}

bool IsRegionName(const std::string& name) {
  return !name.empty() && std::ranges::all_of(name, [](char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '_';
  });
}

std::string AwsHost(const std::string& service, const std::string& region) {
  return absl::StrCat(service, ".", region, ".amazonaws.com",
                      region.starts_with("cn-") ? ".cn" : "");
}

}  // namespace shardmeans::s3
