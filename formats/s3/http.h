// One HTTP exchange, by libcurl.
#ifndef SHARDMEANS_FORMATS_S3_HTTP_H_
#define SHARDMEANS_FORMATS_S3_HTTP_H_

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/s3/settings.h"

namespace shardmeans::s3 {

using Pairs = std::map<std::string, std::string>;

struct Request {
  Endpoint endpoint;
  std::string
      path;  // Below the endpoint's, from its first slash. Neither this nor `query` is encoded.
  Pairs query;
  Pairs headers;  // With names in lower case.
  Pairs form;     // If there is one, it is sent by POST. Any other request is a GET.
  // If not empty, the body of a success goes here, and what does not fit is not fetched.
  std::span<char> into;
};

struct Response {
  // Empty if there is no such header.
  std::string Header(const std::string& name) const;
  bool succeeded() const { return code / 100 == 2; }

  int code = 0;   // 0 if there was no answer.
  Pairs headers;  // With names in lower case.
  std::string body;
  int64_t received = 0;  // The bytes that went to the request's `into`.
  std::string broke;     // Why the exchange did not come to its end; empty if it did.
};

// Thread-safe; connections are kept for later calls. Redirects are not followed, so only the
// request's host, or a proxy that the environment names, is ever dialed. A failure that another try
// may not meet is told in Response::broke, and any other in the status.
absl::StatusOr<Response> Exchange(const Request& request, const std::string& ca_bundle);

// The path and the query as they are sent, which is also how they are signed.
std::string EncodedPath(const Request& request);
std::string EncodedPairs(const Pairs& pairs);

}  // namespace shardmeans::s3

#endif  // SHARDMEANS_FORMATS_S3_HTTP_H_
