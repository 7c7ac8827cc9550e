// Local search among the sites of one pool. A round makes many moves, none of which is next to
// another. What they save together is only a forecast, so the next round checks it.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_DESCENT_H_
#define SHARDMEANS_SERVER_PLANS_SITES_DESCENT_H_

#include <vector>

#include "server/plans/sites/context.h"

namespace shardmeans::sites {

// Some open sites, and what they cost.
struct Standing {
  Indexes open;
  int64_t unserved = 0;  // Points.
  double cost = 0;       // Of the others.
  int64_t overrun = 0;   // See Step::Serve. Unless it is 0, the cost may be too high.
  // In the fixed point of `cap`.
  double cap = 0;
  std::vector<int64_t> losses;

  int64_t count() const { return std::ssize(open); }
};

// What `other` saves over `standing`, with the price of its centers. It is infinite, either way, if
// they leave different numbers of points unserved.
double SavingOf(const Context& context, const Standing& standing, const Standing& other);

// One round, or two if the cost is far from that of `like`. `open` must not be empty.
absl::StatusOr<Standing> Evaluate(Context& context, Indexes open, const Standing& like, bool exact);

// The next two take the standing that was evaluated last.

// Closes the centers that are cheapest to lose until `count` are left, but none of `spared`.
absl::StatusOr<Standing> Shrink(Context& context, Standing standing, int64_t count,
                                const Indexes& spared = {});

// Swaps, and with a price also opens and closes, while that pays. The result is exact.
absl::StatusOr<Standing> Descend(Context& context, Standing standing);

// Takes each region in which two exact standings differ from the one that is cheaper there, as far
// as the count allows. The result is exact, and no worse than either.
absl::StatusOr<Standing> Merge(Context& context, Standing standing, Standing other);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_DESCENT_H_
