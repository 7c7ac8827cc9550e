#include "common/daemon/http.h"

#include <event2/buffer.h>
#include <event2/event.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <utility>

#include "common/daemon/log.h"
#include "common/status.h"

namespace shardmeans {
namespace {

constexpr int kHttpThreads = 4;
// How long the other end may be silent.
constexpr int kHttpTimeoutSeconds = 3;
constexpr int kLongestHttpRequest = 16384;

template <typename Object>
auto Owned(Object* object, void (*destroy)(Object*)) {
  return std::unique_ptr<Object, void (*)(Object*)>(object, destroy);
}

void Reply(evhttp_request* request, void* responder) {
  const char* path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
  const HttpReply reply =
      (*static_cast<HttpServer::Responder*>(responder))(path == nullptr ? "" : path);
  evkeyvalq* headers = evhttp_request_get_output_headers(request);
  evhttp_add_header(headers, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
  evhttp_add_header(headers, "Connection", "close");
  if (evhttp_request_get_command(request) != EVHTTP_REQ_HEAD)
    evbuffer_add(evhttp_request_get_output_buffer(request), reply.text.data(), reply.text.size());
  evhttp_send_reply(request, reply.code, nullptr, nullptr);
}

void EndLoop(int /*descriptor*/, int16_t /*events*/, void* loop) {
  event_base_loopbreak(static_cast<event_base*>(loop));
}

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const Address& address,
                                                              Responder respond) {
  event_set_log_callback([](int /*severity*/, const char* message) {
    Log(LogLevel::kWarning, message, {{"library", "libevent"}});
  });
  std::unique_ptr<HttpServer> server(new HttpServer());
  server->address_ = address;
  server->respond_ = std::move(respond);
  ASSIGN_OR_RETURN(server->listener_, ListenAt(server->address_));
  server->stop_ = eventfd(0, EFD_CLOEXEC);
  if (server->stop_ < 0) return absl::UnavailableError("there are too many open files");
  for (int i = 0; i < kHttpThreads; ++i)
    server->threads_.emplace_back(&HttpServer::Serve, server.get());
  return server;
}

HttpServer::~HttpServer() {
  eventfd_write(stop_, 1);
  for (std::thread& thread : threads_) thread.join();
  close(stop_);
  close(listener_);
}

// Each thread has a loop of its own, and takes connections from the one socket when it is idle.
void HttpServer::Serve() {
  const auto loop = Owned(event_base_new(), event_base_free);
  const auto http = Owned(evhttp_new(loop.get()), evhttp_free);
  evhttp_set_timeout(http.get(), kHttpTimeoutSeconds);
  evhttp_set_max_headers_size(http.get(), kLongestHttpRequest);
  evhttp_set_max_body_size(http.get(), kLongestHttpRequest);
  evhttp_set_gencb(http.get(), Reply, &respond_);
  evhttp_bind_listener(http.get(), evconnlistener_new(loop.get(), nullptr, nullptr,
                                                      LEV_OPT_CLOSE_ON_EXEC, 0, listener_));
  event_base_once(loop.get(), stop_, EV_READ, EndLoop, loop.get(), nullptr);
  event_base_dispatch(loop.get());
}

absl::StatusOr<HttpReply> HttpGet(const Address& address, const std::string& path) {
  const auto loop = Owned(event_base_new(), event_base_free);
  const auto connection =
      Owned(evhttp_connection_base_new(loop.get(), nullptr, address.host.c_str(), address.port),
            evhttp_connection_free);
  evhttp_connection_set_timeout(connection.get(), kHttpTimeoutSeconds);
  HttpReply reply;
  evhttp_request* request = evhttp_request_new(
      [](evhttp_request* answered, void* out) {
        if (answered == nullptr) return;
        evbuffer* body = evhttp_request_get_input_buffer(answered);
        HttpReply& received = *static_cast<HttpReply*>(out);
        received.code = evhttp_request_get_response_code(answered);
        received.text.resize(evbuffer_get_length(body));
        evbuffer_remove(body, received.text.data(), received.text.size());
      },
      &reply);
  evkeyvalq* headers = evhttp_request_get_output_headers(request);
  evhttp_add_header(headers, "Host", address.ToString().c_str());
  evhttp_add_header(headers, "Connection", "close");
  if (evhttp_make_request(connection.get(), request, EVHTTP_REQ_GET, path.c_str()) == 0)
    event_base_dispatch(loop.get());
  if (reply.code == 0) return absl::UnavailableError("no answer from " + address.ToString());
  return reply;
}

}  // namespace shardmeans
