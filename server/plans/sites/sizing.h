// The sizes and amounts of work of a choice among sites. They follow from the spec alone, so they
// are known when the job is submitted, and are the same on any workers.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_SIZING_H_
#define SHARDMEANS_SERVER_PLANS_SITES_SIZING_H_

#include <cstdint>
#include <optional>

#include "server/plans/input.h"

namespace shardmeans::sites {

// A pool that cannot have all sites has so few that a list covers this many centers' shares of it.
inline constexpr int kSharesInShortList = 5;

// What --effort buys. Each number gives a lower cost for more time.
struct Effort {
  // The ascent's steps and the search's turns go on while each scans at most `work` entries of
  // lists in all, within these limits on their number.
  double work;
  int least_steps;
  int most_steps;
  int least_turns;
  int most_turns;
  int most_epochs;   // After the first.
  int most_passes;   // Under a capacity.
  double tolerance;  // A part of the cost that is not worth another round, turn or epoch.
};

struct Sizing {
  Effort effort;
  int64_t points = 0;        // Counting rows that may be left out.
  int64_t sites = 0;         // At most so many are eligible.
  int64_t most_centers = 0;  // That are open at once.
  int64_t longest = 0;       // That a list need be. A sparse row's ends with an empty place.
  int length = 0;            // Of a list.
  int64_t pool = 0;          // The sites of the first pool. Less than all if lists are short.
  bool searches = true;      // Else the job only proves a bound.

  double entries() const { return static_cast<double>(points) * length; }
  // The most sites among which the lists are long enough for k centers.
  int64_t PoolFor(int64_t k) const;
  // The pairs of a site and a center that there can be, and those that one worker has room for.
  double PossiblePairs() const;
  int64_t MostPairs(int workers) const;
};

// Whether the job's centers are chosen among candidates, or the sites of a matrix.
inline bool HasSites(const JobSpec& spec) {
  return spec.problem.center_domain() == v1::CENTER_DOMAIN_CANDIDATES;
}
inline bool HasMatrix(const JobSpec& spec) {
  return spec.problem.metric() == v1::METRIC_PRECOMPUTED;
}
// One more than the largest number of a site.
int64_t SiteCount(const JobSpec& spec);

// For a job that has sites, and one of its values of k; 0 for a k that a price decides.
Sizing SizeJob(const JobSpec& spec, int64_t k);

// For any other job, whose points are then the sites: to prove a bound, and to improve its centers.
// The last is nothing where that would take too long.
Sizing SizeCertificate(const JobSpec& spec);
std::optional<Sizing> SizeSwaps(const JobSpec& spec);

// Refuses a certificate that would take more than its limits allow.
absl::Status CheckCertificate(const JobSpec& spec);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_SIZING_H_
