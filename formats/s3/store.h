// Reads objects of Amazon S3, or of a store that speaks its protocol.
#ifndef SHARDMEANS_FORMATS_S3_STORE_H_
#define SHARDMEANS_FORMATS_S3_STORE_H_

#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/folder.h"
#include "formats/s3/http.h"
#include "formats/s3/key_source.h"
#include "formats/s3/settings.h"

namespace shardmeans::s3 {

// "s3://bucket/key". The key is taken as it is written, and may be empty.
struct Url {
  static absl::StatusOr<Url> Parse(const std::string& text);
  std::string ToString() const { return "s3://" + bucket + "/" + key; }

  std::string bucket;
  std::string key;
};

// What an object held at one time.
struct Version {
  int64_t size = 0;
  std::string etag;  // As the store wrote it; empty if it has none.
  // As InputFile::stamp: from the size and the ETag, or without one the time of the last change.
  std::string stamp;
};

// Thread-safe. Requests are tried again while the store is overloaded or connections break. What is
// missing is NOT_FOUND, what is refused PERMISSION_DENIED, and a store that stays away ABORTED.
class Store {
 public:
  // The store that this process's environment describes. It is never destroyed.
  static absl::StatusOr<Store*> OfProcess();

  Store(Settings settings, Variables variables)
      : settings_(std::move(settings)), keys_(std::move(variables)) {}

  const Settings& settings() const { return settings_; }

  // Finds the current version, and in the same request fills as much of `start` as the object has.
  absl::StatusOr<Version> Find(const Url& url, std::span<char> start);

  // Fills `out` from `offset`. FAILED_PRECONDITION if the object no longer has that version.
  absl::Status Read(const Url& url, const Version& version, int64_t offset, std::span<char> out);

  // The objects and the folders directly under a key that is empty or ends with a slash.
  absl::StatusOr<std::vector<FolderEntry>> List(const Url& folder);

 private:
  // Returns the first response that is no passing failure. With `request.into`, that may be a
  // success that broke off after some bytes.
  absl::StatusOr<Response> Send(const Url& url, const Request& request, const std::string& place);
  std::string RegionOf(const std::string& bucket);
  // Whether the response names another region for the bucket, which is then remembered.
  bool LearnRegion(const std::string& bucket, const std::string& tried, const Response& response);
  absl::Status Refusal(const std::string& place, const Response& response);

  const Settings settings_;
  KeySource keys_;
  std::mutex mutex_;
  std::map<std::string, std::string> regions_;  // By bucket, where it is not that of the settings.
};

// Sets the endpoint and the path of a request for `url`. A custom endpoint is addressed by path,
// and AWS by the bucket's own host wherever its certificate covers that.
void Address(const Settings& settings, const std::string& region, const Url& url, Request& request);

}  // namespace shardmeans::s3

#endif  // SHARDMEANS_FORMATS_S3_STORE_H_
