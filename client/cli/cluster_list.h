// The sites of a result with their loads, as a table for people.
#ifndef SHARDMEANS_CLIENT_CLI_CLUSTER_LIST_H_
#define SHARDMEANS_CLIENT_CLI_CLUSTER_LIST_H_

#include <string>

#include "client/cli/clusters.h"

namespace shardmeans::cli {

// Indented lines: every cluster of a few, and the heaviest of many. Empty if the centers have no
// names and are no sites.
std::string ClusterList(const v1::Report& report, const Clusters& clusters);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_CLUSTER_LIST_H_
