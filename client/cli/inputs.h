// The tables that one job reads.
#ifndef SHARDMEANS_CLIENT_CLI_INPUTS_H_
#define SHARDMEANS_CLIENT_CLI_INPUTS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/model.h"
#include "client/cli/options.h"
#include "client/cli/site_list.h"
#include "client/cli/source.h"
#include "shardmeans/v1/job.pb.h"

namespace shardmeans::cli {

// Centers, fixed centers or candidates.
struct Places {
  // The table whose fields describe them, row for row. It may have none.
  const Source& described() const { return center_table ? *center_table : source; }

  Source source;
  std::optional<Source> center_table;  // If they are those of a result that has one.
};

class JobInputs {
 public:
  // Opens every file that `options` name. How a model measures distances goes into `problem`.
  // `service` is null for a private cluster.
  static absl::StatusOr<JobInputs> Open(const Options& options, const Client* service,
                                        v1::Problem& problem);

  // Gets the tables to the coordinator, and names them in `job`.
  absl::Status Send(const Destination& destination, v1::Job& job);

  const Source& points() const { return points_; }
  // Null where the job has none.
  const Places* centers() const { return centers_ ? &*centers_ : nullptr; }
  const Places* fixed() const { return fixed_ ? &*fixed_ : nullptr; }
  const Places* candidates() const { return candidates_ ? &*candidates_ : nullptr; }

  // The names of the points' columns, or under --metric precomputed of the sites; or none.
  const std::vector<std::string>& column_names() const {
    return sites_ ? sites_->names : points_.column_names();
  }
  // After `Send`: sentences for the report on how the files were read.
  const std::vector<std::string>& notes() const { return notes_; }

  // The server's objection to the input, with the names of the files in front.
  absl::Status Blame(const absl::Status& objection) const;

 private:
  absl::Status OpenPoints(const Options& options, const Client* service);
  absl::Status OpenCosts(const Options& options, const Client* service, v1::Problem& problem);
  absl::StatusOr<Source> SplitOffColumn(const std::string& column);
  absl::Status OpenCenters(const Model& model, const Client* service, v1::Problem& problem);
  absl::StatusOr<Places> OpenPlaces(const Model& model, const Client* service);
  absl::Status OpenPlaces(const std::string& path, const Client* service,
                          std::optional<Places>& places);

  bool on_globe_ = false;
  std::optional<SiteList> sites_;  // Under --metric precomputed.
  Source points_;
  std::optional<Source> weights_;
  std::optional<Source> demands_;
  std::optional<Places> centers_;
  std::optional<Places> fixed_;
  std::optional<Places> candidates_;
  std::vector<std::string> notes_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_INPUTS_H_
