// The rounds that finish what a step of the paper's method begins on the workers.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_COLLECTIVE_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_COLLECTIVE_H_

#include <functional>
#include <vector>

#include "common/exact_sum.h"
#include "server/plans/rounds.h"
#include "shardmeans/cluster/v1/paper.pb.h"

namespace shardmeans::paper {

using Step = wire::Paper;

// One round whose replies say nothing.
template <typename Request>
absl::Status RunStep(Rounds& rounds, const Request& request) {
  return rounds.Run(request).status();
}

// Three rounds: a step that begins a lookup (worker/steps/paper/lookup.h), and the rest of it.
template <typename Request>
absl::Status RunLookup(Rounds& rounds, const Request& request) {
  RETURN_IF_ERROR(RunStep(rounds, request));
  RETURN_IF_ERROR(RunStep(rounds, Step::SpreadOffers()));
  return RunStep(rounds, Step::AnswerAsks());
}

// Three rounds that find the position of each key that the workers listed
// (worker/steps/paper/sort.h). With a widest step of 1, a position is a rank from 0.
absl::Status SortKeys(Rounds& rounds, double widest_step);

// The total over all replies of the exact sum that `part_of` picks from each.
template <typename Reply, typename PartOf>
double TotalSum(const std::vector<Reply>& replies, PartOf part_of) {
  ExactSum total;
  for (const Reply& reply : replies) {
    const Step::Sum& part = std::invoke(part_of, reply);
    total.Merge({part.digits().data(), static_cast<size_t>(part.digits_size())});
  }
  return total.value();
}

// The same for a count.
template <typename Reply>
int64_t TotalCount(const std::vector<Reply>& replies, int64_t (Reply::*count)() const) {
  int64_t total = 0;
  for (const Reply& reply : replies) total += (reply.*count)();
  return total;
}

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_COLLECTIVE_H_
