// Sharing points out among centers that have a capacity, whatever their costs come from.
//
// Each center charges a toll for each grain of demand, and the right tolls are the dual of a
// transportation problem. One worker gathers a bounded number of points and solves for those
// exactly: all if they are few, else first a sample, for rough tolls, and then again and again the
// points that are nearly indifferent at the tolls so far. The number of rounds has a bound that
// depends on neither n nor k.
#ifndef SHARDMEANS_SERVER_PLANS_TOLLS_SERVE_H_
#define SHARDMEANS_SERVER_PLANS_TOLLS_SERVE_H_

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/plans/tolls/cap.h"

namespace shardmeans::tolls {

// The most options, of all menus together, that one worker gathers for so many centers.
int64_t MostOptions(int64_t centers);
// And what it needs for that, if there are so many points with menus of this length.
double MarketBytes(int64_t points, int length, int64_t sites, int64_t most_options);

// The points' choices, over all workers.
struct Standing {
  // These two only if they were asked for. No choices from the same menus that meet the capacity
  // save more than the regret.
  double cost = 0;
  double regret = 0;
  int64_t points = 0;
  int64_t load = 0;
  int64_t overflow = 0;
};

// One round.
absl::StatusOr<Standing> Adjust(Rounds& rounds, const wire::AdjustTolls& request);
// One round that changes nothing, but for the quotes' loads and, with a scale, their other figures.
absl::StatusOr<Standing> Count(Rounds& rounds, int64_t capacity = 0, double scale = 0);

struct ServeOptions {
  int length = 0;  // Of a menu, at most.
  uint64_t draw = 0;
  // How much local search unequal demands get; 1 is for a result at the default effort.
  double diligence = 1;
  // Menus are made again until the tolls prove the choices nearly the best, or that no longer
  // helps; and not only until the points fit.
  bool thorough = false;
  // The choices only guide the centers, so they may end above the capacity.
  bool tentative = false;
  // The points are a sample, and the capacity shrinks with them.
  bool sample = false;
};

// Runs the rounds that make the workers' Menus, with each point's last choice among its options.
// From turn 1 on, menus must also have the reserves, and the cheapest of all centers at their
// tolls.
using Relist = absl::FunctionRef<absl::Status(int turn)>;

// Leaves choices that meet the capacity, or fails with FAILED_PRECONDITION and says so.
absl::StatusOr<Standing> Serve(Rounds& rounds, const Cap& cap, const ServeOptions& options,
                               Relist relist);

// The most options that Resite takes.
inline constexpr int64_t kMostSiteOptions = 1 << 20;

// See wire::Resite. The choices must meet the capacity, and will afterwards, at no higher cost.
absl::StatusOr<std::vector<uint32_t>> Resite(Rounds& rounds, const Cap& cap,
                                             const std::vector<uint32_t>& sites, int64_t fixed,
                                             int64_t points, const v1::Problem& problem);

// Whether no center serves more than the capacity, by sums that share nothing with the search.
absl::StatusOr<bool> Fits(Rounds& rounds, const Cap& cap);
// The same as a check, which is INTERNAL if it fails.
absl::Status Audit(Rounds& rounds, const Cap& cap);

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_SERVER_PLANS_TOLLS_SERVE_H_
