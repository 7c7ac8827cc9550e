// The number of centers after which more of them stop paying.
#ifndef SHARDMEANS_CLIENT_CLI_ELBOW_H_
#define SHARDMEANS_CLIENT_CLI_ELBOW_H_

#include <cstdint>
#include <optional>

#include "shardmeans/v1/report.pb.h"

namespace shardmeans::cli {

// The k among the report's estimates at which the cost stops falling fast, if there clearly is one.
// Points without clusters have a cost that falls as a power of k. On linear axes that too looks
// like an elbow, so slopes are compared on logarithmic ones, where it is a straight line.
std::optional<int64_t> FindElbow(const v1::Report& report);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_ELBOW_H_
