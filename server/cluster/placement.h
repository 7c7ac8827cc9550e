// Which workers run an attempt, and with how much memory.
#ifndef SHARDMEANS_SERVER_CLUSTER_PLACEMENT_H_
#define SHARDMEANS_SERVER_CLUSTER_PLACEMENT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/plans/job.h"

namespace shardmeans {

inline constexpr int kMaxWorkers = 1024;

struct WorkerRoom {
  int64_t id = 0;
  int64_t budget = 0;
  int64_t free = 0;  // What no attempt has reserved.
  int64_t scratch_budget = 0;
  int64_t scratch_free = 0;
};

struct Placement {
  std::vector<int64_t> workers;  // Their ids, by rank.
  int64_t allotment = 0;         // The same on each.
  int64_t scratch = 0;           // Likewise.
};

using NeedOnWorkers = absl::FunctionRef<MemoryNeed(int workers)>;

// What a job may take of the free memory beyond the least that it needs.
enum class Share {
  kHalf,  // The rest is left for jobs that come later.
  kAll,
};

// A job gets the memory that it needs, and more if that makes it faster. More free memory never
// gives it less. Nothing if no set of workers has room for it now.
//
// - On each of its workers it gets what it needs, and its `share` of the rest of the smallest room
//   among them, up to what is ample.
// - Of all sets of workers it gets the one where that adds up to the most, and of equal sets the
//   largest. A sum beyond what is ample on the whole pool counts for no more.
//
// Only a job that would not fit the memory of these workers, were they idle, relies on their
// scratch disks. It then takes all the memory that is free, since each byte of that spares it the
// disk.
std::optional<Placement> Place(std::vector<WorkerRoom> rooms, NeedOnWorkers need, Share share);

// The emptiest workers: their number halved so many times, as far as the job's memory stays ample.
std::vector<WorkerRoom> Narrow(std::vector<WorkerRoom> rooms, NeedOnWorkers need, int halvings);

// Nothing if the job would fit these workers, were they idle. Otherwise a sentence on the memory,
// the scratch space or the number of workers that it needs.
std::optional<std::string> Shortfall(std::vector<WorkerRoom> rooms, NeedOnWorkers need);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_CLUSTER_PLACEMENT_H_
