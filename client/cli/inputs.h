// The tables that one job reads.
#ifndef SHARDMEANS_CLIENT_CLI_INPUTS_H_
#define SHARDMEANS_CLIENT_CLI_INPUTS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/options.h"
#include "client/cli/source.h"
#include "shardmeans/v1/job.pb.h"

namespace shardmeans::cli {

class JobInputs {
 public:
  // Opens every file that `options` name. How a model measures distances goes into `problem`.
  // `service` is null for a private cluster.
  static absl::StatusOr<JobInputs> Open(const Options& options, const Client* service,
                                        v1::Problem& problem);

  // Gets the tables to the coordinator, and names them in `job`.
  absl::Status Send(const Destination& destination, v1::Job& job);

  const Source& points() const { return points_; }
  // After `Send`: sentences for the report on how the files were read.
  const std::vector<std::string>& notes() const { return notes_; }

  // The server's objection to the input, with the names of the files in front.
  absl::Status Blame(const absl::Status& objection) const;

 private:
  absl::Status OpenCenters(const Options& options, const Client* service, v1::Problem& problem);
  absl::Status OpenDemandColumn(const Options& options, const Client* service);
  absl::StatusOr<Source> OpenPlaces(const std::string& path, const Client* service);

  Source points_;
  std::optional<Source> weights_;
  std::optional<Source> centers_;
  std::optional<Source> fixed_;
  std::optional<Source> candidates_;
  std::optional<Source> demands_;
  std::vector<std::string> notes_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_INPUTS_H_
