// A daemon's plain HTTP port: /metrics, /healthz (alive) and /readyz (ready).
#ifndef SHARDMEANS_COMMON_DAEMON_STATUS_SERVER_H_
#define SHARDMEANS_COMMON_DAEMON_STATUS_SERVER_H_

#include <prometheus/metric_family.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/daemon/http.h"

namespace shardmeans {

using MetricFamilies = std::vector<prometheus::MetricFamily>;

// The gauge shardmeans_NAME, with one value for each entry of `values`. With a `label`, an entry's
// text is that label's value.
prometheus::MetricFamily GaugeFamily(const std::string& name, const std::string& help,
                                     const std::string& label,
                                     const std::vector<std::pair<std::string, double>>& values);

struct WorkerMemory {
  std::string worker;
  int64_t used = 0;
  int64_t peak = 0;
  int64_t budget = 0;
  int64_t scratch = 0;
  int64_t scratch_budget = 0;
};
// The gauges of workers' memory and scratch disks, which both daemons export.
MetricFamilies WorkerMemoryFamilies(const std::vector<WorkerMemory>& workers);

class StatusServer {
 public:
  // Both are called on the server's threads.
  struct Sources {
    std::function<MetricFamilies()> metrics;  // Those of the process itself are added.
    std::function<absl::Status()> ready;
  };

  // At the address "off" it serves nothing.
  static absl::StatusOr<std::unique_ptr<StatusServer>> Start(const std::string& address,
                                                             Sources sources);

  // With the port that was chosen.
  std::string address() const { return http_ == nullptr ? "off" : http_->address().ToString(); }

 private:
  explicit StatusServer(Sources sources) : sources_(std::move(sources)) {}
  HttpReply Respond(std::string_view path) const;

  const Sources sources_;
  std::unique_ptr<HttpServer> http_;
};

// Asks the status server at `address` whether its process is alive, or ready.
absl::Status Probe(const std::string& address, bool ready);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_STATUS_SERVER_H_
