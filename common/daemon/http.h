// Just enough plain HTTP for metrics and probes, over IPv4 and IPv6.
#ifndef SHARDMEANS_COMMON_DAEMON_HTTP_H_
#define SHARDMEANS_COMMON_DAEMON_HTTP_H_

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "common/daemon/address.h"

namespace shardmeans {

struct HttpReply {
  int code = 0;
  std::string text;
};

class HttpServer {
 public:
  // Called on a few threads at once, so that one slow reply holds up no other.
  using Responder = std::function<HttpReply(std::string_view path)>;

  // The host of `address` is a number.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const Address& address,
                                                           Responder respond);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

  // With the port that was chosen.
  const Address& address() const { return address_; }

 private:
  HttpServer() = default;
  void Serve();

  Address address_;
  Responder respond_;
  int listener_ = -1;
  int stop_ = -1;  // Becomes readable when the threads are to end.
  std::vector<std::thread> threads_;
};

// UNAVAILABLE if there is no reply within a few seconds.
absl::StatusOr<HttpReply> HttpGet(const Address& address, const std::string& path);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_HTTP_H_
