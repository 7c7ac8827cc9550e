// The algorithms, as the rest of the coordinator sees them.
#ifndef SHARDMEANS_SERVER_PLANS_JOB_H_
#define SHARDMEANS_SERVER_PLANS_JOB_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/row_source.h"
#include "server/plans/checkpoints.h"
#include "server/plans/cluster.h"
#include "shardmeans/v1/problem.pb.h"
#include "shardmeans/v1/report.pb.h"

namespace shardmeans {

struct JobSpec {
  v1::Problem problem;
  TableShape points;
  std::optional<TableShape> weights;
  std::optional<TableShape> centers;  // A fit's start, or a prediction's model.
  std::optional<TableShape> fixed_centers;
  std::optional<TableShape> candidates;
  std::optional<TableShape> demands;
  std::vector<std::string> column_names;  // Of the points; may be empty.
  bool slow_input = false;                // See RowSource::slow.
  bool widened = false;                   // See widening.h.
  // Of the other tables that have any.
  std::map<InputKind, std::vector<std::string>> other_column_names;
  // It has turned out slow after admission, as it comes through the coordinator.
  bool relayed_input = false;
};

// Checks a job as submitted, and fills in its defaults. What is wrong is INVALID_ARGUMENT, in a
// sentence for the user. The functions below take only what this returned.
absl::StatusOr<JobSpec> ResolveJob(JobSpec submitted);

// What a job needs on each worker. It depends on the spec alone, never on the values.
struct MemoryNeed {
  int64_t least = 0;  // To run in memory alone.
  int64_t ample = 0;  // More makes it no faster.
  // To run with `disk_bytes` of scratch space. Both are 0 for a job that cannot use a disk.
  int64_t least_with_disk = 0;
  int64_t disk_bytes = 0;
  // Scratch space that a job in memory can use, and can do without.
  int64_t helpful_disk_bytes = 0;
};
MemoryNeed NeedOfJob(const JobSpec& spec, int workers);

// What a round took. The bytes are those of all workers.
struct RoundCosts {
  double seconds = 0;
  int64_t sent_bytes = 0;
  int64_t spilled_bytes = 0;
  int64_t reloaded_bytes = 0;
};

// Hears of a job's progress, on the thread that runs it.
class JobObserver {
 public:
  virtual ~JobObserver() = default;
  // After each round. `phase` is one of a few fixed names.
  virtual void OnRound(const std::string& /*phase*/, const RoundCosts& /*costs*/) {}
  // Before a phase's rounds. `activity` says what it does, for people.
  virtual void OnPhase(const std::string& /*phase*/, const std::string& /*activity*/) {}
  // After the workers wrote a checkpoint. Its rounds are not among those above.
  virtual void OnCheckpoint(double /*seconds*/) {}
  virtual void OnEstimate(double /*estimate*/) {}
};

// An array that the workers wrote. Bytes past its end are left over, and are not part of it.
struct OutputShape {
  OutputKind kind = OutputKind::kCenters;
  int64_t rows = 0;
  int columns = 1;
  int value_bytes = 0;
};

struct JobOutcome {
  v1::Report report;
  std::vector<OutputShape> outputs;
};

// Runs one attempt to its end, from the checkpoint that it inherits if there is one. A bad value in
// the input is INVALID_ARGUMENT.
absl::StatusOr<JobOutcome> RunJob(const JobSpec& spec, Cluster& cluster, JobObserver& observer,
                                  Checkpoints& checkpoints);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_PLANS_JOB_H_
