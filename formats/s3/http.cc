#include "formats/s3/http.h"

#include <curl/curl.h>
#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <mutex>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace shardmeans::s3 {
namespace {

constexpr int64_t kConnectSeconds = 10;
// An exchange in which nothing arrives for this long is broken off, to be tried again.
constexpr int64_t kStallSeconds = 20;
// Far more than a page of a listing, which is the longest text that a store sends.
constexpr size_t kLongestBody = 16 << 20;
// Larger than libcurl's own, for fewer system calls.
constexpr int64_t kReceiveBufferBytes = 512 << 10;

// libcurl, loaded at its first use: it brings some twenty libraries more, which every process of a
// private cluster would otherwise load at each start.
class Curl {
 public:
  static Curl& Get() {
    static Curl& curl = *new Curl();
    return curl;
  }

  bool loaded() const { return loaded_; }

  // A handle keeps its connections, so handles are used again.
  CURL* Borrow() {
    const std::lock_guard lock(mutex_);
    if (idle_.empty()) return easy_init();
    CURL* const handle = idle_.back();
    idle_.pop_back();
    return handle;
  }
  void GiveBack(CURL* handle) {
    easy_reset(handle);
    const std::lock_guard lock(mutex_);
    idle_.push_back(handle);
  }

  decltype(&curl_easy_init) easy_init = nullptr;
  decltype(&curl_easy_reset) easy_reset = nullptr;
  decltype(&curl_easy_setopt) easy_setopt = nullptr;
  decltype(&curl_easy_perform) easy_perform = nullptr;
  decltype(&curl_easy_strerror) easy_strerror = nullptr;
  decltype(&curl_slist_append) slist_append = nullptr;
  decltype(&curl_slist_free_all) slist_free_all = nullptr;

 private:
  Curl() {
    void* const library = dlopen("libcurl.so.4", RTLD_NOW);
    const auto find = [library]<typename Function>(const char* name, Function& function) {
      function = reinterpret_cast<Function>(dlsym(library, name));
      return function != nullptr;
    };
    decltype(&curl_global_init) global_init = nullptr;
    loaded_ =
        library != nullptr && find("curl_global_init", global_init) &&
        find("curl_easy_init", easy_init) && find("curl_easy_reset", easy_reset) &&
        find("curl_easy_setopt", easy_setopt) && find("curl_easy_perform", easy_perform) &&
        find("curl_easy_strerror", easy_strerror) && find("curl_slist_append", slist_append) &&
        find("curl_slist_free_all", slist_free_all) && global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;
  }

  bool loaded_ = false;
  std::mutex mutex_;
  std::vector<CURL*> idle_;
};

struct Receiver {
  std::span<char> into;
  Response response;
  bool full = false;  // More arrived than `into` holds.
};

size_t OnHeader(char* data, size_t /*one*/, size_t size, void* receiver) {
  Response& response = static_cast<Receiver*>(receiver)->response;
  const absl::string_view line(data, size);
  if (absl::StartsWith(line, "HTTP/")) {  // A proxy's answer may have come before.
    response.headers.clear();
    if (!absl::SimpleAtoi(line.substr(line.find(' ') + 1, 3), &response.code)) return 0;
  } else if (const size_t colon = line.find(':'); colon != absl::string_view::npos) {
    response.headers[absl::AsciiStrToLower(line.substr(0, colon))] =
        std::string{absl::StripAsciiWhitespace(line.substr(colon + 1))};
  }
  return size;
}

size_t OnBody(char* data, size_t /*one*/, size_t size, void* opaque) {
  Receiver& receiver = *static_cast<Receiver*>(opaque);
  Response& response = receiver.response;
  if (receiver.into.empty() || !response.succeeded()) {
    response.body.append(data, size);
    return response.body.size() <= kLongestBody ? size : 0;
  }
  const size_t taken = std::min(size, receiver.into.size() - response.received);
  std::memcpy(receiver.into.data() + response.received, data, taken);
  response.received += static_cast<int64_t>(taken);
  receiver.full = taken < size;
  return taken;
}

// Every byte but the unreserved ones of RFC 3986, and those in `kept`, becomes %XX.
std::string PercentEncoded(const std::string& text, std::string_view kept = "") {
  std::string encoded;
  for (const char c : text) {
    if (absl::ascii_isalnum(c) || std::string_view("-._~").find(c) != std::string_view::npos ||
        kept.find(c) != std::string_view::npos) {
      encoded += c;
    } else {
      absl::StrAppendFormat(&encoded, "%%%02X", static_cast<unsigned char>(c));
    }
  }
  return encoded;
}

bool IsThisMachine(const std::string& host) {
  const std::string name = host.substr(0, host.find(':'));
  return name == "localhost" || name == "127.0.0.1" || host.starts_with("[::1]");
}

// Debian's libcurl, which the Python package carries to other systems, looks only in Debian's
// place.
std::string OtherSystemBundle() {
  constexpr const char* kRedHat = "/etc/pki/tls/certs/ca-bundle.crt";
  static const bool found =
      access("/etc/ssl/certs/ca-certificates.crt", R_OK) != 0 && access(kRedHat, R_OK) == 0;
  return found ? kRedHat : "";
}

bool IsLasting(CURLcode code) {
  return code == CURLE_PEER_FAILED_VERIFICATION || code == CURLE_SSL_CACERT_BADFILE ||
         code == CURLE_URL_MALFORMAT || code == CURLE_UNSUPPORTED_PROTOCOL;
}

}  // namespace

std::string Response::Header(const std::string& name) const {
  const auto found = headers.find(name);
  return found == headers.end() ? "" : found->second;
}

std::string EncodedPath(const Request& request) {
  return request.endpoint.path + PercentEncoded(request.path, "/");
}

std::string EncodedPairs(const Pairs& pairs) {
  return absl::StrJoin(pairs, "&", [](std::string* out, const auto& pair) {
    absl::StrAppend(out, PercentEncoded(pair.first), "=", PercentEncoded(pair.second));
  });
}

absl::StatusOr<Response> Exchange(const Request& request, const std::string& ca_bundle) {
  Curl& curl = Curl::Get();
  CURL* const handle = curl.loaded() ? curl.Borrow() : nullptr;
  if (handle == nullptr)
    return absl::FailedPreconditionError("libcurl cannot be loaded; install the package libcurl4");
  const Endpoint& endpoint = request.endpoint;
  curl_slist* headers = curl.slist_append(nullptr, ("host: " + endpoint.host).c_str());
  for (const auto& [name, value] : request.headers)
    headers = curl.slist_append(headers, absl::StrCat(name, ": ", value).c_str());
  const absl::Cleanup give_back = [&] {
    curl.GiveBack(handle);
    curl.slist_free_all(headers);
  };

  const auto set = [&](CURLoption option, auto value) { curl.easy_setopt(handle, option, value); };
  const std::string origin = absl::StrCat(endpoint.scheme, "://", endpoint.host);
  set(CURLOPT_URL, absl::StrCat(origin, EncodedPath(request), request.query.empty() ? "" : "?",
                                EncodedPairs(request.query))
                       .c_str());
  set(CURLOPT_PATH_AS_IS, 1L);
  set(CURLOPT_HTTPHEADER, headers);
  set(CURLOPT_USERAGENT, "shardmeans");
  if (!request.form.empty()) set(CURLOPT_COPYPOSTFIELDS, EncodedPairs(request.form).c_str());
  if (const std::string bundle = ca_bundle.empty() ? OtherSystemBundle() : ca_bundle;
      !bundle.empty())
    set(CURLOPT_CAINFO, bundle.c_str());
  if (IsThisMachine(endpoint.host)) set(CURLOPT_NOPROXY, "*");
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_CONNECTTIMEOUT, kConnectSeconds);
  set(CURLOPT_LOW_SPEED_LIMIT, 1L);
  set(CURLOPT_LOW_SPEED_TIME, kStallSeconds);
  set(CURLOPT_BUFFERSIZE, kReceiveBufferBytes);
  Receiver receiver{request.into};
  set(CURLOPT_HEADERFUNCTION, OnHeader);
  set(CURLOPT_HEADERDATA, &receiver);
  set(CURLOPT_WRITEFUNCTION, OnBody);
  set(CURLOPT_WRITEDATA, &receiver);

  const CURLcode result = curl.easy_perform(handle);
  if (result == CURLE_OK || receiver.full) return std::move(receiver.response);
  receiver.response.broke = absl::StrCat(origin, ": ", curl.easy_strerror(result));
  if (!IsLasting(result)) return std::move(receiver.response);
  return absl::FailedPreconditionError(receiver.response.broke +
                                       "; check AWS_ENDPOINT_URL and AWS_CA_BUNDLE");
}

}  // namespace shardmeans::s3
