#include "formats/s3/store.h"

#include <algorithm>
#include <optional>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "common/status.h"
#include "formats/input_file.h"
#include "formats/s3/replies.h"
#include "formats/s3/retries.h"
#include "formats/s3/signature.h"
#include "formats/text.h"

namespace shardmeans::s3 {
namespace {

// Stores differ in whether a listing has the quotes around an ETag that a header has.
std::string ObjectStamp(int64_t size, const std::string& tag) {
  return absl::StrCat(size, " ", absl::StrReplaceAll(tag, {{"\"", ""}}));
}

Request RangeRequest(int64_t offset, std::span<char> into) {
  return {
      .headers = {{"range", absl::StrCat("bytes=", offset, "-", offset + std::ssize(into) - 1)}},
      .into = into};
}

// Nothing unless the response to a request for a range holds the bytes from `offset`.
std::optional<Version> VersionIn(const Response& response, int64_t offset) {
  const std::string range = response.Header("content-range");
  const bool whole = response.code == 200 && offset == 0 && range.empty();
  Version version = {.etag = response.Header("etag")};
  if (!(whole || range.starts_with(absl::StrCat("bytes ", offset, "-"))) ||
      !absl::SimpleAtoi(
          whole ? response.Header("content-length") : range.substr(range.find('/') + 1),
          &version.size) ||
      version.size < 0) {
    return std::nullopt;
  }
  version.stamp = ObjectStamp(
      version.size, version.etag.empty() ? response.Header("last-modified") : version.etag);
  return version;
}

absl::Status NotAStore(const std::string& place) {
  return absl::FailedPreconditionError(
      place + ": the answer is not one that S3 gives; check AWS_ENDPOINT_URL");
}

bool RefusesKeys(const Response& response) {
  if (response.code != 400 && response.code != 403) return false;
  const std::string code = ElementsOf(response.body)["Code"];
  return code == "ExpiredToken" || code == "TokenRefreshRequired" || code == "InvalidToken" ||
         code == "InvalidAccessKeyId";
}

}  // namespace

absl::StatusOr<Url> Url::Parse(const std::string& text) {
  const std::string rest = IsObjectUrl(text) ? text.substr(kObjectScheme.size()) : "";
  const size_t slash = rest.find('/');
  const Url url = {rest.substr(0, slash), slash == std::string::npos ? "" : rest.substr(slash + 1)};
  if (url.bucket.empty() || !absl::ascii_isalnum(url.bucket.front()) ||
      !std::ranges::all_of(url.bucket, [](char c) {
        return absl::ascii_isalnum(c) || c == '.' || c == '-' || c == '_';
      })) {
    return BadInput(Printable(text), "does not name a bucket; write s3://BUCKET/KEY");
  }
  return url;
}

void Address(const Settings& settings, const std::string& region, const Url& url,
             Request& request) {
  request.endpoint = settings.s3;
  request.path = absl::StrCat("/", url.bucket, url.key.empty() ? "" : "/", url.key);
  if (!request.endpoint.scheme.empty()) return;
  request.endpoint = {"https", AwsHost("s3", region)};
  if (std::ranges::any_of(url.bucket,
                          [](char c) { return c == '.' || c == '_' || absl::ascii_isupper(c); }))
    return;
  request.endpoint.host.insert(0, url.bucket + ".");
  request.path = "/" + url.key;
}

absl::StatusOr<Store*> Store::OfProcess() {
  static std::mutex mutex;
  static Store* store = nullptr;
  const std::lock_guard lock(mutex);
  if (store == nullptr) {
    ASSIGN_OR_RETURN(Settings settings, LoadSettings(ProcessVariable));
    store = new Store(std::move(settings), ProcessVariable);
  }
  return store;
}

absl::StatusOr<Version> Store::Find(const Url& url, std::span<char> start) {
  const std::string place = url.ToString();
  ASSIGN_OR_RETURN(const Response response, Send(url, RangeRequest(0, start), place));
  // An empty object has no range at all.
  if (response.code == 416) return Version{.stamp = ObjectStamp(0, "")};
  if (!response.succeeded()) return Refusal(place, response);
  const std::optional<Version> version = VersionIn(response, 0);
  if (!version) return NotAStore(place);
  start = start.first(std::min(std::ssize(start), version->size));
  if (response.received < std::ssize(start))
    RETURN_IF_ERROR(Read(url, *version, response.received, start.subspan(response.received)));
  return *version;
}

absl::Status Store::Read(const Url& url, const Version& version, int64_t offset,
                         std::span<char> out) {
  const std::string place = url.ToString();
  // After a cut connection, only the rest is asked for.
  while (!out.empty()) {
    Request request = RangeRequest(offset, out);
    if (version.etag.starts_with('"')) request.headers["if-match"] = version.etag;
    ASSIGN_OR_RETURN(const Response response, Send(url, request, place));
    if (response.code == 404 || response.code == 412 || response.code == 416)
      return ChangedWhileRead(place);
    if (!response.succeeded()) return Refusal(place, response);
    const std::optional<Version> found = VersionIn(response, offset);
    if (!found || response.received == 0) return NotAStore(place);
    if (found->stamp != version.stamp) return ChangedWhileRead(place);
    offset += response.received;
    out = out.subspan(response.received);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<FolderEntry>> Store::List(const Url& folder) {
  const std::string place = folder.ToString();
  Request request = {.query = {{"list-type", "2"}, {"delimiter", "/"}}};
  if (!folder.key.empty()) request.query["prefix"] = folder.key;
  std::vector<FolderEntry> entries;
  const auto add = [&](const std::string& key, FolderEntry entry) {
    // Some programs mark a folder with an object of the folder's own key.
    if (!key.starts_with(folder.key) || key.size() == folder.key.size()) return;
    entry.name = key.substr(folder.key.size());
    entries.push_back(std::move(entry));
  };
  for (std::set<std::string> tokens;;) {
    ASSIGN_OR_RETURN(const Response response, Send({folder.bucket}, request, place));
    if (!response.succeeded()) return Refusal(place, response);
    const std::optional<ListingPage> page = ParseListing(response.body);
    if (!page || !tokens.insert(page->next_token).second) return NotAStore(place);
    for (const auto& object : page->objects) {
      add(object.key, {.kind = object.key.ends_with('/') ? FolderEntry::kOther : FolderEntry::kFile,
                       .stamp = object.etag.empty() ? "" : ObjectStamp(object.size, object.etag)});
    }
    for (const std::string& key : page->folders)
      add(key.substr(0, key.size() - 1), {.kind = FolderEntry::kFolder});
    if (page->next_token.empty()) return entries;
    request.query["continuation-token"] = page->next_token;
  }
}

absl::StatusOr<Response> Store::Send(const Url& url, const Request& request,
                                     const std::string& place) {
  Retries retries(place, settings_.max_attempts);
  bool moved = false;
  bool renewed = false;
  while (true) {
    ASSIGN_OR_RETURN(const Keys keys, keys_.Get());
    const std::string region = RegionOf(url.bucket);
    Request sent = request;
    Address(settings_, region, url, sent);
    if (!keys.id.empty()) Sign(keys, "s3", region, absl::Now(), sent);
    absl::StatusOr<Response> response = Exchange(sent, settings_.ca_bundle);
    if (!response.ok())
      return absl::Status(response.status().code(),
                          absl::StrCat(place, ": ", response.status().message()));
    if (response->received > 0) return response;
    if (Retries::IsPassing(*response)) {
      RETURN_IF_ERROR(retries.PauseAfter(*response));
    } else if (!moved && LearnRegion(url.bucket, region, *response)) {
      moved = true;
    } else if (!renewed && RefusesKeys(*response)) {
      renewed = true;
      keys_.Discard(keys);
    } else {
      return response;
    }
  }
}

std::string Store::RegionOf(const std::string& bucket) {
  const std::lock_guard lock(mutex_);
  const auto found = regions_.find(bucket);
  return found == regions_.end() ? settings_.region : found->second;
}

bool Store::LearnRegion(const std::string& bucket, const std::string& tried,
                        const Response& response) {
  if (response.code != 400 && response.code / 100 != 3) return false;
  std::string region = response.Header("x-amz-bucket-region");
  if (region.empty()) region = ElementsOf(response.body)["Region"];
  if (!IsRegionName(region) || region == tried) return false;
  const std::lock_guard lock(mutex_);
  regions_[bucket] = region;
  return true;
}

absl::Status Store::Refusal(const std::string& place, const Response& response) {
  const std::string cause = DescribeFailure(response);
  if (response.code == 404) {
    return absl::NotFoundError(absl::StrCat(
        place, ": no such ",
        cause.starts_with("NoSuchBucket") ? "bucket" : "object, and none under this prefix",
        "; check the path"));
  }
  if (response.code != 401 && response.code != 403 && !RefusesKeys(response)) {
    return absl::FailedPreconditionError(absl::StrCat(place, ": the store answered ", cause,
                                                      "; check AWS_REGION and AWS_ENDPOINT_URL"));
  }
  const char* advice = "check the AWS keys, and that they may list and get these objects";
  if (keys_.Get().value_or(Keys()).id.empty())
    advice =
        "there are no AWS keys; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE";
  if (cause.starts_with("RequestTimeTooSkewed")) advice = "set this machine's clock";
  return absl::PermissionDeniedError(absl::StrCat(place, ": access denied: ", cause, "; ", advice));
}

}  // namespace shardmeans::s3
