// How a worker reads a job's tables.
#ifndef SHARDMEANS_WORKER_LINK_INPUT_TABLES_H_
#define SHARDMEANS_WORKER_LINK_INPUT_TABLES_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/row_source.h"
#include "shardmeans/cluster/v1/transport.pb.h"

namespace shardmeans {

// The table's own file, or null unless this machine has that very file at that path.
std::unique_ptr<RowSource> OpenInPlace(const cluster::v1::InputLocation& location);

// Makes one call to the coordinator, after adding the epoch and the input. Thread-safe.
using RowFetcher = std::function<absl::StatusOr<std::string>(cluster::v1::FetchRowsRequest&)>;

// The table as the coordinator serves it, a part at a time.
std::unique_ptr<RowSource> OpenRemotely(const cluster::v1::InputLocation& location,
                                        RowFetcher fetch);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_INPUT_TABLES_H_
