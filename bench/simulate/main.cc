// shardmeans-simulate: runs one job on simulated machines, and prints where its time goes.
// simulated_cluster.h has the model, and costs.h the meaning of the figures.
#include <malloc.h>

#include <algorithm>
#include <climits>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>

#include "absl/strings/str_format.h"
#include "bench/simulate/simulated_cluster.h"
#include "common/daemon/daemon.h"
#include "common/rpc/units.h"
#include "common/status.h"
#include "formats/row_file.h"
#include "google/protobuf/text_format.h"
#include "server/plans/tuned/memory_need.h"

namespace shardmeans::simulate {
namespace {

struct Arguments {
  std::string input;
  int rows = 0;
  int dimensions = 1;
  std::string problem;
  std::string memory = "ample";
  int warm = 0;
  int megabits = 10000;
  absl::Duration latency = absl::Microseconds(200);
  bool one_machine = false;
  bool steps = false;
  bool table = false;
  SimulationOptions simulation;
};

void AddFlags(Flags& flags, Arguments& arguments) {
  flags.AddText("input", "FILE", arguments.input, "The points, as a .npy file in C order");
  flags.AddNumber("rows", arguments.rows, 0, INT_MAX,
                  "In place of --input: run nothing, and only admit so many points of float32");
  flags.AddNumber("dimensions", arguments.dimensions, 1, INT_MAX, "Of those points");
  flags.AddText("problem", "TEXT", arguments.problem,
                "A shardmeans.v1.Problem in protobuf's text form, such as 'k: 100 seed: 1'");
  flags.AddNumber("workers", arguments.simulation.workers, 1, 1024, "The number of machines");
  flags.AddNumber("threads", arguments.simulation.threads, 1, 4096, "The cores of each");
  flags.AddText(
      "memory", "SIZE", arguments.memory,
      "The budget of each: a size, 'ample', or the 'least' that is admitted without disk");
  flags.AddNumber("megabits", arguments.megabits, 1, 1000000, "The rate of each link, per second");
  flags.AddDuration("latency", arguments.latency, absl::ZeroDuration(), "Of a message, one way");
  flags.AddNumber("warm", arguments.warm, 0, 1024,
                  "The GiB of memory to touch before the job, and to keep for it");
  flags.AddSwitch("one-machine", arguments.one_machine,
                  "The workers share a page cache, and so need not send each other the points");
  flags.AddSwitch("steps", arguments.steps, "Also give each phase's kinds of round");
  flags.AddSwitch("table", arguments.table, "Print a table in place of JSON");
}

// The input as machines of their own see it: none has all of it in its page cache.
class Uncached : public RowSource {
 public:
  explicit Uncached(const RowSource& rows) : rows_(rows) {}
  TableShape shape() const override { return rows_.shape(); }
  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override {
    return rows_.ReadStored(first, count, out);
  }

 private:
  const RowSource& rows_;
};

// On some virtual machines the first use of a page takes longer than all the work on it, by an
// amount that varies widely. Workers would share that time perfectly, and so seem to scale better.
void WarmHeap(int gibibytes) {
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  const Buffer populated(gibibytes * kGiB);
}

// As admission grants it.
absl::StatusOr<int64_t> BudgetOf(const std::string& memory, const MemoryNeed& need) {
  const int64_t ample = std::max(need.least, need.ample);
  if (memory == "least") return need.least;
  if (memory == "ample") return ample;
  ASSIGN_OR_RETURN(const int64_t offered, ParseSize(memory));
  if (offered >= need.least) return std::min(offered, ample);
  return absl::InvalidArgumentError("the job needs a --memory of " + FormatBytes(need.least));
}

absl::StatusOr<SimulationOptions> OptionsFor(const Arguments& arguments, const JobSpec& spec) {
  SimulationOptions options = arguments.simulation;
  options.links.bytes_per_second = arguments.megabits * 1e6 / 8;
  options.links.latency = absl::ToDoubleSeconds(arguments.latency);
  ASSIGN_OR_RETURN(options.budget_bytes,
                   BudgetOf(arguments.memory, NeedOfJob(spec, options.workers)));
  return options;
}

// The members of a JSON object that are known before the job runs.
std::string SizesOf(const JobSpec& spec, const Cluster& cluster, int threads) {
  const tuned::Sizing sizing = tuned::SizeJob(spec);
  return absl::StrFormat(
      R"("workers": %d, "threads": %d, "budget_bytes": %d, "points": %d, "dimensions": %d, )"
      R"("centers": %d, "summary": %d, "pivots": %d)",
      cluster.workers(), threads, cluster.budget_bytes(), sizing.points, sizing.format.dimensions,
      sizing.centers, sizing.summary, sizing.pivots);
}

absl::Status Admit(const Arguments& arguments, const v1::Problem& problem) {
  const TableShape shape =
      TableShape::Of(arguments.rows, arguments.dimensions, ValueType::kFloat32);
  ASSIGN_OR_RETURN(const JobSpec spec, ResolveJob({.problem = problem, .points = shape}));
  ASSIGN_OR_RETURN(const SimulationOptions options, OptionsFor(arguments, spec));
  const LocalInputs none;
  SimulatedCluster cluster(none, options);
  v1::Report report;
  const int limit = tuned::Limits(spec, Rounds(cluster, cluster, report)).thread_limit;
  absl::PrintF("{%s}\n", SizesOf(spec, cluster, std::min(limit, options.threads)));
  return absl::OkStatus();
}

absl::Status Simulate(const Arguments& arguments) {
  v1::Problem problem;
  if (!google::protobuf::TextFormat::ParseFromString(arguments.problem, &problem))
    return absl::InvalidArgumentError("--problem is not a shardmeans.v1.Problem");
  if (arguments.input.empty() == (arguments.rows == 0))
    return absl::InvalidArgumentError("give either --input or --rows");
  if (arguments.input.empty()) return Admit(arguments, problem);
  ASSIGN_OR_RETURN(const std::unique_ptr<RowFile> file, RowFile::Open(arguments.input));
  if (file == nullptr)
    return absl::InvalidArgumentError(arguments.input + " is not an array in C order");
  const Uncached uncached(*file);
  LocalInputs inputs{.file = &uncached};
  if (arguments.one_machine) inputs.file = file.get();
  ASSIGN_OR_RETURN(const JobSpec spec, ResolveJob(inputs.SpecFor(problem)));
  ASSIGN_OR_RETURN(const SimulationOptions options, OptionsFor(arguments, spec));
  if (arguments.warm > 0) WarmHeap(arguments.warm);
  SimulatedCluster cluster(inputs, options);
  Checkpoints none;
  ASSIGN_OR_RETURN(const JobOutcome outcome, RunJob(spec, cluster, cluster, none));

  const std::string facts = absl::StrFormat(
      R"(%s, "peak_bytes": %d, "waves": %d, "cost": %.17g, "checksum": "%016x")",
      SizesOf(spec, cluster, cluster.granted_threads()), outcome.report.peak_worker_bytes(),
      outcome.report.waves(), outcome.report.cost(), cluster.ChecksumOf(outcome.outputs));
  if (arguments.table) {
    absl::PrintF("%s%s\n", cluster.account().Table(arguments.steps), facts);
  } else {
    absl::PrintF("{%s, %s}\n", facts, cluster.account().Json(arguments.steps));
  }
  return absl::OkStatus();
}

}  // namespace
}  // namespace shardmeans::simulate

int main(int argc, char** argv) {
  shardmeans::simulate::Arguments arguments;
  shardmeans::Flags flags("shardmeans-simulate", "Runs one job on simulated machines.");
  shardmeans::simulate::AddFlags(flags, arguments);
  if (const std::optional<int> exit_status = flags.Parse(argc, argv)) return *exit_status;
  shardmeans::TuneAllocator();
  const absl::Status status = shardmeans::simulate::Simulate(arguments);
  if (status.ok()) return 0;
  absl::FPrintF(stderr, "shardmeans-simulate: %s\n", status.message());
  return absl::IsInvalidArgument(status) ? 2 : 1;
}
