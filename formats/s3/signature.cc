#include "formats/s3/signature.h"

#include <openssl/hmac.h>
#include <openssl/sha.h>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace shardmeans::s3 {
namespace {

const unsigned char* Unsigned(const std::string& text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

std::string Hmac(const std::string& key, const std::string& text) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), Unsigned(text), text.size(),
       reinterpret_cast<unsigned char*>(digest.data()), nullptr);
  return digest;
}

}  // namespace

std::string Sha256(const std::string& bytes) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(Unsigned(bytes), bytes.size(), reinterpret_cast<unsigned char*>(digest.data()));
  return absl::BytesToHexString(digest);
}

void Sign(const Keys& keys, const std::string& service, const std::string& region, absl::Time now,
          Request& request) {
  constexpr char kAlgorithm[] = "AWS4-HMAC-SHA256";
  const std::string time = absl::FormatTime("%Y%m%dT%H%M%SZ", now, absl::UTCTimeZone());
  const std::string body_hash = Sha256("");
  request.headers["x-amz-content-sha256"] = body_hash;
  request.headers["x-amz-date"] = time;
  if (!keys.session_token.empty()) request.headers["x-amz-security-token"] = keys.session_token;

  Pairs headers = request.headers;
  headers["host"] = request.endpoint.host;
  std::string lines;
  std::string names;
  for (const auto& [name, value] : headers) {
    absl::StrAppend(&lines, name, ":", value, "\n");
    absl::StrAppend(&names, names.empty() ? "" : ";", name);
  }
  const std::string canonical =
      absl::StrCat("GET\n", EncodedPath(request), "\n", EncodedPairs(request.query), "\n", lines,
                   "\n", names, "\n", body_hash);

  std::string key = "AWS4" + keys.secret;
  std::string scope;
  for (const std::string& step :
       {time.substr(0, 8), region, service, std::string("aws4_request")}) {
    key = Hmac(key, step);
    absl::StrAppend(&scope, scope.empty() ? "" : "/", step);
  }
  const std::string signature =
      Hmac(key, absl::StrCat(kAlgorithm, "\n", time, "\n", scope, "\n", Sha256(canonical)));
  request.headers["authorization"] =
      absl::StrCat(kAlgorithm, " Credential=", keys.id, "/", scope, ", SignedHeaders=", names,
                   ", Signature=", absl::BytesToHexString(signature));
}

}  // namespace shardmeans::s3
