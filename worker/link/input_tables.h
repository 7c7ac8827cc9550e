// How a worker reads a job's tables.
#ifndef SHARDMEANS_WORKER_LINK_INPUT_TABLES_H_
#define SHARDMEANS_WORKER_LINK_INPUT_TABLES_H_

#include <memory>
#include <string>

#include "common/row_source.h"
#include "common/rpc/channel.h"
#include "shardmeans/cluster/v1/transport.pb.h"
#include "worker/link/call_group.h"

namespace shardmeans {

// One table of an attempt. The references outlive what is opened from it.
struct InputTable {
  const cluster::v1::AttemptSeat& seat;
  int input = 0;  // An InputKind that the seat has.
  std::shared_ptr<grpc::Channel> coordinator;
  std::string supplier;  // Empty if this worker has none.
  CallGroup& calls;
};

struct InputRows {
  std::unique_ptr<RowSource> rows;
  bool fetched = false;  // Through the coordinator, from the start.
};

// The table from its own files, objects or supplier if this worker can reach them, and otherwise
// through the coordinator.
InputRows OpenInputTable(const InputTable& table);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_INPUT_TABLES_H_
