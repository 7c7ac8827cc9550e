// The workers, as the job queue sees them. The product implements this with gRPC; tests fake it.
#ifndef SHARDMEANS_SERVER_CLUSTER_POOL_H_
#define SHARDMEANS_SERVER_CLUSTER_POOL_H_

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "common/row_source.h"
#include "server/cluster/placement.h"
#include "server/plans/cluster.h"
#include "shardmeans/cluster/v1/transport.pb.h"

namespace shardmeans {

// A table that is open on the coordinator, and where a worker may find it for itself.
struct OpenTable {
  std::shared_ptr<const RowSource> rows;
  cluster::v1::InputLocation location;
  std::string parts;  // Of a table that is imported in place: its serialized PartList.
};

// What the workers of an attempt read and write through the coordinator.
struct AttemptData {
  std::array<OpenTable, kInputKinds> inputs;  // Without rows where the job has no such table.
  // Both are thread-safe, and may still be called shortly after the attempt has finished.
  std::function<absl::Status(OutputKind, int64_t offset, std::string_view bytes)> store;
  std::function<std::string(int64_t offset, int64_t size)> read_checkpoint;
};

struct AttemptEnd {
  // Why it broke off, now that every worker has been heard; OK if it did not. It can be more exact
  // than what Run returned: a worker that fails first looks like a broken link to its peers.
  absl::Status cause;
  // Whether a worker had been asked to stop, so that the job is not to blame.
  bool excused = false;
  // Whether a worker is gone, so that the next attempt will not meet the same fault.
  bool lost_worker = false;
};

// Holds its allotment on each of its workers until it is destroyed.
class Attempt : public Cluster {
 public:
  // Has the workers take their seats. Call it once, before Run.
  virtual absl::Status Begin(AttemptData data) = 0;

  // A scratch folder of its workers that is no disk but memory; empty if there is none.
  virtual std::string ScratchInMemory() const { return ""; }

  // Those of its workers.
  virtual std::set<std::string> InstructionSets() const { return {}; }
  // After Begin: whether a worker cannot read the points in place, and fetches them from here.
  virtual bool RelaysPoints() const { return false; }
  // The bytes of the points that workers have fetched so far.
  virtual int64_t relayed_bytes() const { return 0; }

  // Makes the calls above fail soon. Thread-safe, and never blocks. The first reason stands.
  virtual void Abort(const absl::Status& reason) = 0;

  // Ends the attempt, and returns when each worker has freed its memory, is lost, or has taken too
  // long, as in a read that hangs. Such a worker's allotment stays taken until it is free.
  virtual AttemptEnd Finish() = 0;
};

// Thread-safe.
class Pool {
 public:
  virtual ~Pool() = default;

  // In the order in which they joined.
  virtual std::vector<WorkerRoom> Rooms() const = 0;

  // Takes the memory for an attempt at `job`. If a worker has just left, Begin will fail.
  virtual std::shared_ptr<Attempt> Reserve(const std::string& job, const Placement& placement) = 0;

  // Calls `changed` now, and whenever a worker has joined or left, until the result is destroyed.
  [[nodiscard]] virtual std::shared_ptr<void> Subscribe(std::function<void()> changed) = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_CLUSTER_POOL_H_
