// What the coordinator knows of a tuned job between its rounds: sizes and totals, never points.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_CONTEXT_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_CONTEXT_H_

#include <array>
#include <cstdint>
#include <limits>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <vector>

#include "server/plans/tolls/cap.h"
#include "server/plans/tuned/sizing.h"
#include "shardmeans/cluster/v1/tuned.pb.h"

namespace shardmeans::tuned {

using Counts = std::vector<int64_t>;  // One for each cell.

inline int64_t Total(const Counts& counts) {
  return std::accumulate(counts.begin(), counts.end(), int64_t{0});
}

// Values that the workers reported for each cell.
class CellTable {
 public:
  CellTable() = default;
  template <typename Reply>
  CellTable(const std::vector<Reply>& replies, const wire::CellValues& (Reply::*field)() const) {
    for (const Reply& reply : replies) Add((reply.*field)());
  }

  void Add(const wire::CellValues& values);

  std::vector<double> Column(int column) const;
  Counts CountColumn(int column) const;
  double Sum(int column) const;  // In cell order, so that it does not depend on the placement.

 private:
  std::vector<std::vector<double>> rows_;
};

// What one phase leaves on the workers for a later one. The types that hold it are in
// worker/steps/tuned/state.
enum class State {
  kCells,      // The pivots, and each point in its cell.
  kSummary,    // The summary, and the points sorted into its tiles.
  kDemands,    // Each point's demand.
  kLists,      // The sketch, and each of its points' nearest neighbors.
  kFractions,  // Each listed point's radius and fractional cost.
  kCenters,    // Each at its home.
  kLabels,     // Each point's center, which is near but need not be the nearest.
  kSizes,      // Each center's number of points, and its users, by those labels.
};
using States = std::set<State>;

// The prices between which the openings change.
struct PriceRange {
  double low = 0;
  double high = 0;
};

// How the phase `refine` goes about its passes.
struct Pace {
  int passes = 0;
  // To how many pivots' cells a center goes in a pass, and in the join after the last one. At 0,
  // points search only their tiles' shortlists.
  int copies = 0;
  int last_copies = 0;
};

// The variables of a phase's loop between two of its turns.
struct Loop {
  int turn = 0;  // The next one.
  double cost = std::numeric_limits<double>::infinity();
  double stride = 0;  // Of `relocate`.
  Pace pace;          // Of `refine`, after its first turn.
};

// Costs and prices are in the workers' units. A field that a later phase reads, and that is no
// function of the input alone, must be named in checkpoint.cc.
struct Context {
  Context(Rounds& rounds, const JobSpec& spec, const InputFacts& facts)
      : rounds(rounds), spec(spec), facts(facts), sizing(SizeJob(spec)), k(spec.problem.k()) {}

  Rounds& rounds;
  const JobSpec& spec;
  const InputFacts& facts;
  const Sizing sizing;

  // The goal. With a price for each center, k is the best count found so far.
  int64_t k;
  double price = 0;
  // Of the centers that another method has written. Only cheaper ones replace them.
  double rival_cost = std::numeric_limits<double>::infinity();

  States held;         // What the workers have now. A field below is valid while its state is.
  uint64_t draws = 0;  // How many random rankings there have been; each needs fresh numbers.

  // kCells. The sizes of a later layer come with its own state.
  int64_t pivots = 0;
  bool spills = false;             // Workers may keep cells on their scratch disks.
  std::vector<double> cell_costs;  // Of going to the pivot.
  std::array<Counts, 3> layer_sizes;

  // kSummary. Rounding a center to the lattice of this step is lost in the summary's own error.
  double step = 0;
  // kDemands.
  tolls::Cap cap;

  // kLists.
  PriceRange prices;

  // kCenters.
  Counts centers;
  bool ids_are_numbers = false;  // The centers' ids are 0 to k - 1.
  int slices = 1;                // For a Move after the last join.

  // kLabels.
  double cost = std::numeric_limits<double>::infinity();
  bool labels_are_nearest = false;  // The last join is known to have missed nothing.

  // What the job has found, which outlasts the workers' state.
  std::map<int64_t, double> estimates;  // Of the optimal cost, by k.
  std::optional<double> start_cost;     // Of the given start.
  std::vector<OutputShape> outputs;

  // For checkpoint.cc.
  std::optional<int> resumable_phase;  // The index of the current phase, if a job can resume in it.
  std::optional<Loop> resumed_loop;

  Counts& sizes(wire::Layer layer) { return layer_sizes[layer - wire::LAYER_POINTS]; }
  int64_t size(wire::Layer layer) { return Total(sizes(layer)); }
  bool among_points() const { return spec.problem.center_domain() == v1::CENTER_DOMAIN_POINTS; }

  // These record a value in the report, in the user's units, unless it overflows there.
  void NoteCost(double phase_cost) const;
  void NoteEstimate(double estimate) const;

  // One round, in which the workers free a part of their state.
  absl::Status Drop(wire::Drop::Part part);
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_CONTEXT_H_
