// What the coordinator knows of a tuned job between its steps: sizes and totals, never points.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_CONTEXT_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_CONTEXT_H_

#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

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
  template <typename Reply>
  CellTable(const std::vector<Reply>& replies, const wire::CellValues& (Reply::*field)() const) {
    for (const Reply& reply : replies) Add((reply.*field)());
  }

  std::vector<double> Column(int column) const;
  Counts CountColumn(int column) const;
  double Sum(int column) const;  // In cell order.

 private:
  void Add(const wire::CellValues& values);

  std::vector<std::vector<double>> rows_;
};

struct Context {
  Context(Rounds& rounds, const JobSpec& spec, const InputFacts& facts)
      : rounds(rounds), spec(spec), facts(facts), sizing(SizeJob(spec)) {}

  Rounds& rounds;
  const JobSpec& spec;
  const InputFacts& facts;
  const Sizing sizing;

  int64_t pivots = 0;
  std::vector<double> cell_costs;  // Of going to the pivot.
  std::array<Counts, 3> layer_sizes;
  Counts centers;
  bool ids_are_numbers = false;  // The centers' ids are 0 to k - 1.
  int slices = 1;                // For a Move after the last join.
  uint64_t draws = 0;            // How many random rankings there have been.

  Counts& sizes(wire::Layer layer) { return layer_sizes[layer - wire::LAYER_POINTS]; }
  int64_t size(wire::Layer layer) { return Total(sizes(layer)); }
  bool among_points() const { return spec.problem.center_domain() == v1::CENTER_DOMAIN_POINTS; }
  // Records a worker's cost, in the user's units, for the current phase.
  void NoteCost(double cost) const;
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_CONTEXT_H_
