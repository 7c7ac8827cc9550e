// What --model and --init name: a result's folder, a file of centers, or a table of the server.
#ifndef SHARDMEANS_CLIENT_CLI_MODEL_H_
#define SHARDMEANS_CLIENT_CLI_MODEL_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "shardmeans/client.h"

namespace shardmeans::cli {

struct Model {
  std::string centers;  // A path, "jobs/ID" or "datasets/ID".
  // Of the job that chose the centers, if that is known: how many they are, the names of their
  // columns, and how distances were measured.
  std::optional<v1::Report> report;
  std::string center_table;  // The path of that result's center_table.csv, if it has one.

  // `service` is null for a private cluster. A result's own file of centers has that result's
  // report, and a folder whose fit has made way for a prediction still stands for the fit.
  static absl::StatusOr<Model> Find(const std::string& path, const Client* service);

  // Has a prediction measure distances as the fit did, where `problem` does not say otherwise.
  void ApplyTo(v1::Problem& problem) const;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_MODEL_H_
