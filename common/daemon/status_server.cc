#include "common/daemon/status_server.h"

#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "common/daemon/address.h"
#include "common/status.h"

namespace shardmeans {
namespace {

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

absl::StatusOr<Address> ResolveHttpAddress(const std::string& text) {
  ASSIGN_OR_RETURN(const Address address, Address::Parse(text));
  if (address.is_socket_file()) return absl::InvalidArgumentError("--metrics takes HOST:PORT");
  return Resolve(address);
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
  ASSIGN_OR_RETURN(const Address numeric, ResolveHttpAddress(address));
  auto http = HttpServer::Start(numeric, std::bind_front(&StatusServer::Respond, server.get()));
  if (!http.ok()) {
    return absl::UnavailableError(
        absl::StrCat("cannot serve metrics on ", address, " (", http.status().message(),
                     "); if the port is in use, choose another with --metrics"));
  }
  server->http_ = *std::move(http);
  return server;
}

HttpReply StatusServer::Respond(std::string_view path) const {
  if (path == "/healthz") return {200, "alive\n"};
  if (path == "/readyz") {
    const absl::Status ready = sources_.ready();
    if (ready.ok()) return {200, "ready\n"};
    return {503, absl::StrCat(ready.message(), "\n")};
  }
  if (path != "/metrics") return {404, "try /metrics, /healthz or /readyz\n"};
  MetricFamilies families = sources_.metrics();
  AddProcessFamilies(families);
  return {200, prometheus::TextSerializer().Serialize(families)};
}

absl::Status Probe(const std::string& address, bool ready) {
  ASSIGN_OR_RETURN(Address target, ResolveHttpAddress(address));
  if (target.port == 0) return absl::InvalidArgumentError("--probe needs the port in --metrics");
  if (target.is_wildcard()) target.host = "127.0.0.1";
  ASSIGN_OR_RETURN(const HttpReply reply, HttpGet(target, ready ? "/readyz" : "/healthz"));
  if (reply.code == 200) return absl::OkStatus();
  return absl::UnavailableError(absl::StripTrailingAsciiWhitespace(reply.text));
}

}  // namespace shardmeans
