#include "common/daemon/status_server.h"

#include <civetweb.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <future>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "common/daemon/address.h"
#include "common/status.h"

namespace shardmeans {
namespace {

constexpr int kProbeMilliseconds = 3000;

void AddProcessFamilies(MetricFamilies& families) {
  double pages = 0;
  double resident_pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> resident_pages;
  families.push_back(GaugeFamily("process_resident_memory_bytes",
                                 "The resident size of this process.", "",
                                 {{"", resident_pages * getpagesize()}}));
  std::error_code ignored;
  const auto descriptors =
      std::distance(std::filesystem::directory_iterator("/proc/self/fd", ignored), {});
  families.push_back(GaugeFamily("process_open_fds", "The descriptors that this process has open.",
                                 "", {{"", descriptors}}));
}

int SendText(mg_connection* connection, int code, const std::string& body) {
  mg_printf(connection,
            "HTTP/1.1 %d %s\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
            "Content-Length: %zu\r\nConnection: close\r\n\r\n",
            code, mg_get_response_code_text(connection, code), body.size());
  if (std::string_view(mg_get_request_info(connection)->request_method) != "HEAD") {
    mg_write(connection, body.data(), body.size());
  }
  return code;
}

absl::StatusOr<Address> ResolveHttpAddress(const std::string& text) {
  ASSIGN_OR_RETURN(const Address address, Address::Parse(text));
  if (address.is_socket_file()) return absl::InvalidArgumentError("--metrics takes HOST:PORT");
  return Resolve(address);
}

using HttpConnection = std::unique_ptr<mg_connection, decltype(&mg_close_connection)>;

// To a port of this machine, as it was given to listen on.
absl::StatusOr<HttpConnection> ConnectHttp(Address target) {
  if (target.is_wildcard()) target.host = target.host == "::" ? "::1" : "127.0.0.1";
  std::array<char, 256> error = {};
  HttpConnection connection(
      mg_connect_client(target.host.c_str(), target.port, 0, error.data(), error.size()),
      mg_close_connection);
  if (connection != nullptr) return connection;
  return absl::UnavailableError(
      absl::StrCat("no answer from ", target.ToString(), ": ", error.data()));
}

}  // namespace

prometheus::MetricFamily GaugeFamily(const std::string& name, const std::string& help,
                                     const std::string& label,
                                     const std::vector<std::pair<std::string, double>>& values) {
  prometheus::MetricFamily family{"shardmeans_" + name, help, prometheus::MetricType::Gauge};
  for (const auto& [text, value] : values) {
    prometheus::ClientMetric& metric = family.metric.emplace_back();
    if (!label.empty()) metric.label.push_back({label, text});
    metric.gauge.value = value;
  }
  return family;
}

MetricFamilies WorkerMemoryFamilies(const std::vector<WorkerMemory>& workers) {
  const auto family = [&](const char* name, int64_t WorkerMemory::*field, const char* help) {
    std::vector<std::pair<std::string, double>> values;
    values.reserve(workers.size());
    for (const WorkerMemory& memory : workers) values.emplace_back(memory.worker, memory.*field);
    return GaugeFamily(name, help, "worker", values);
  };
  return {
      family("worker_memory_bytes", &WorkerMemory::used, "What a worker's jobs hold now."),
      family("worker_memory_peak_bytes", &WorkerMemory::peak, "The most that they have held."),
      family("worker_memory_budget_bytes", &WorkerMemory::budget, "The most that they may hold."),
      family("worker_scratch_bytes", &WorkerMemory::scratch, "What they keep on its scratch disk."),
      family("worker_scratch_budget_bytes", &WorkerMemory::scratch_budget,
             "The most that they may keep there.")};
}

absl::StatusOr<std::unique_ptr<StatusServer>> StatusServer::Start(const std::string& address,
                                                                  Sources sources) {
  std::unique_ptr<StatusServer> server(new StatusServer(std::move(sources)));
  if (address == "off") return server;
  ASSIGN_OR_RETURN(Address bound, ResolveHttpAddress(address));
  const std::string ports = bound.ToString();
  std::array<const char*, 7> settings = {"listening_ports",    ports.c_str(), "num_threads", "4",
                                         "request_timeout_ms", "2000",        nullptr};
  mg_callbacks callbacks = {};
  callbacks.begin_request = [](mg_connection* connection) {
    return static_cast<StatusServer*>(mg_get_request_info(connection)->user_data)
        ->Respond(connection);
  };
  server->context_ = mg_start(&callbacks, server.get(), settings.data());
  mg_server_port port = {};
  if (server->context_ == nullptr || mg_get_server_ports(server->context_, 1, &port) != 1) {
    return absl::UnavailableError(
        absl::StrCat("cannot serve metrics on ", address,
                     "; if the port is in use, choose another with --metrics"));
  }
  bound.port = port.port;
  server->address_ = bound.ToString();
  return server;
}

StatusServer::~StatusServer() {
  if (context_ == nullptr) return;
  const auto stopped = std::async(std::launch::async, mg_stop, context_);
  // Without a connection to wake it, CivetWeb takes up to two seconds to notice.
  while (stopped.wait_for(std::chrono::milliseconds(2)) != std::future_status::ready) {
    if (const auto own = Address::Parse(address_); own.ok()) ConnectHttp(*own).IgnoreError();
  }
}

int StatusServer::Respond(mg_connection* connection) const {
  const char* uri = mg_get_request_info(connection)->local_uri;
  const std::string_view path = uri == nullptr ? "" : uri;
  if (path == "/healthz") return SendText(connection, 200, "alive\n");
  if (path == "/readyz") {
    const absl::Status ready = sources_.ready();
    return ready.ok() ? SendText(connection, 200, "ready\n")
                      : SendText(connection, 503, absl::StrCat(ready.message(), "\n"));
  }
  if (path != "/metrics") return SendText(connection, 404, "try /metrics, /healthz or /readyz\n");
  MetricFamilies families = sources_.metrics();
  AddProcessFamilies(families);
  return SendText(connection, 200, prometheus::TextSerializer().Serialize(families));
}

absl::Status Probe(const std::string& address, bool ready) {
  ASSIGN_OR_RETURN(Address target, ResolveHttpAddress(address));
  if (target.port == 0) return absl::InvalidArgumentError("--probe needs the port in --metrics");
  ASSIGN_OR_RETURN(const HttpConnection connection, ConnectHttp(target));
  std::array<char, 256> text = {};
  if (mg_printf(connection.get(), "GET %s HTTP/1.0\r\n\r\n", ready ? "/readyz" : "/healthz") <= 0 ||
      mg_get_response(connection.get(), text.data(), text.size(), kProbeMilliseconds) < 0) {
    return absl::UnavailableError(
        absl::StrCat("no answer from ", target.ToString(), ": ", text.data()));
  }
  if (mg_get_response_info(connection.get())->status_code == 200) return absl::OkStatus();
  const int size = mg_read(connection.get(), text.data(), text.size());
  return absl::UnavailableError(std::string(text.data(), std::max(size - 1, 0)));
}

}  // namespace shardmeans
