// A client of a shardmeans coordinator. Names are resource names: "jobs/{id}", "datasets/{id}".
// The messages and the status codes are described in the protos of shardmeans.v1.
#ifndef SHARDMEANS_CLIENT_H_
#define SHARDMEANS_CLIENT_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "shardmeans/v1/dataset.pb.h"
#include "shardmeans/v1/job.pb.h"
#include "shardmeans/v1/result.pb.h"
#include "shardmeans/v1/worker.pb.h"

namespace shardmeans {

struct ClientOptions {
  std::string server = "127.0.0.1:7411";  // HOST:PORT or unix:PATH.
  std::string token;                      // The client token, if the coordinator has one.
  std::string tls_ca;    // The PEM text of the authorities to trust. Empty means no TLS.
  std::string tls_name;  // The name in the coordinator's certificate, if it is not the host.
  // How long a call goes on trying when the coordinator goes away, as it does in a restart.
  absl::Duration reconnect_timeout = absl::Minutes(10);
  // If set, is told the reason each time that a call begins to do so.
  std::function<void(const absl::Status&)> on_disconnect;
  // Whether to connect through the proxy that gRPC finds in grpc_proxy, https_proxy or http_proxy.
  bool use_proxy = false;
};

// A dataset on its way to the coordinator. Dropped before `Finish`, it leaves nothing there. If the
// coordinator stops meanwhile, in whatever way, the upload fails with UNAVAILABLE.
class DatasetUpload {
 public:
  virtual ~DatasetUpload() = default;
  // Sends the next values: little-endian, row after row, any number of bytes.
  virtual absl::Status Write(std::string_view values) = 0;
  virtual absl::StatusOr<v1::Dataset> Finish() = 0;
};

// Thread-safe; copies share one connection. Every call but `StartUpload` outlasts a restart of the
// coordinator, and creates at most one job or dataset. A callback ends its call by returning an
// error, which the call then returns.
class Client {
 public:
  // Fails without trying again if the coordinator cannot be reached or refuses the token.
  static absl::StatusOr<Client> Connect(ClientOptions options);

  // A copy with another `reconnect_timeout`.
  Client WithReconnectTimeout(absl::Duration timeout) const;

  // `dataset` needs its columns and value type.
  std::unique_ptr<DatasetUpload> StartUpload(const v1::Dataset& dataset) const;
  absl::StatusOr<v1::Dataset> UploadDataset(std::span<const float> values, int columns) const;
  absl::StatusOr<v1::Dataset> UploadDataset(std::span<const double> values, int columns) const;
  absl::StatusOr<v1::Dataset> ImportDataset(const std::string& path,
                                            const v1::Dataset& dataset = {}) const;
  // For several paths, or a choice of columns. A request without an id is given one.
  absl::StatusOr<v1::Dataset> ImportDataset(v1::ImportDatasetRequest request) const;
  absl::StatusOr<v1::Dataset> GetDataset(const std::string& name) const;
  absl::StatusOr<std::vector<v1::Dataset>> ListDatasets() const;
  absl::Status DeleteDataset(const std::string& name) const;

  absl::StatusOr<v1::Job> SubmitJob(const v1::Job& job) const;
  absl::StatusOr<v1::Job> GetJob(const std::string& name) const;
  absl::StatusOr<std::vector<v1::Job>> ListJobs() const;
  absl::StatusOr<v1::Job> CancelJob(const std::string& name) const;
  absl::Status DeleteJob(const std::string& name) const;

  // Returns the job once it has ended, however it ended: see `JobStatus`.
  using JobCallback = std::function<absl::Status(const v1::Job&)>;
  absl::StatusOr<v1::Job> WaitForJob(const std::string& name,
                                     const JobCallback& on_change = nullptr) const;

  // Passes on each row of an array once and in order, in chunks of raw `data`.
  using ChunkCallback = std::function<absl::Status(const v1::ReadResultResponse&)>;
  absl::Status ReadResult(const std::string& job, v1::Result::Kind kind,
                          const ChunkCallback& on_chunk) const;
  // A whole array, row after row, converted to T: float, double, int32_t or int64_t. Reading
  // floating-point values as integers is INVALID_ARGUMENT.
  template <typename T>
  absl::StatusOr<std::vector<T>> ReadValues(const std::string& job, v1::Result::Kind kind) const;

  absl::StatusOr<std::vector<v1::Worker>> ListWorkers() const;

 private:
  class Connection;
  explicit Client(std::shared_ptr<const Connection> connection);

  absl::StatusOr<v1::Dataset> UploadBytes(std::span<const std::byte> values, int columns,
                                          v1::ValueType type) const;

  std::shared_ptr<const Connection> connection_;
};

// OK for a job that succeeded, the error of one that failed, CANCELLED for one that was cancelled,
// and FAILED_PRECONDITION for one that has not ended.
absl::Status JobStatus(const v1::Job& job);

}  // namespace shardmeans

#endif  // SHARDMEANS_CLIENT_H_
