// A few facts on each cluster of a result, for the summary and the pictures.
#ifndef SHARDMEANS_CLIENT_CLI_CLUSTERS_H_
#define SHARDMEANS_CLIENT_CLI_CLUSTERS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/globe.h"
#include "shardmeans/client.h"

namespace shardmeans::cli {

// Each vector has an entry for every cluster, or is empty.
struct Clusters {
  // Reads all but the names from the server.
  static absl::StatusOr<Clusters> Of(const Client& client, const v1::Job& job);

  std::vector<int64_t> sizes;
  std::vector<std::string> names;  // Of the centers. Some may be empty.
  std::vector<double> loads;
  std::vector<int64_t> rows;  // Only in siting, as Result::CENTER_ROWS has them.
  std::vector<Place> places;  // Only on the globe.
};

// Whether the job places facilities: its centers then matter one by one, and are called sites.
bool IsSiting(const v1::Report& report);

// Which of a report's two columns is the latitude, on the globe.
int LatitudeOf(const v1::Report& report);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_CLUSTERS_H_
