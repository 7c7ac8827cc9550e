// What the coordinator knows between the rounds of a choice among sites: a few numbers for each
// site, and nothing of the points. Costs are in the workers' units.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_CONTEXT_H_
#define SHARDMEANS_SERVER_PLANS_SITES_CONTEXT_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include "common/exact_sum.h"
#include "common/site_layout.h"
#include "server/plans/sites/sizing.h"
#include "shardmeans/cluster/v1/sites.pb.h"

namespace shardmeans::sites {

using Step = wire::Sites;

// sites.proto says what the number and the index of a site are.
using Numbers = std::vector<uint32_t>;
using Indexes = std::vector<uint32_t>;  // Ascending.

struct Context {
  Context(Rounds& rounds, const JobSpec& spec, const InputFacts& facts, const Sizing& sizing)
      : rounds(rounds), spec(spec), facts(facts), sizing(sizing), k(spec.problem.k()) {}

  Rounds& rounds;
  const JobSpec& spec;
  const InputFacts& facts;
  Sizing sizing;

  // The goal: k centers or, if k is 0, any number at a price each.
  int64_t k;
  double price = 0;

  // The fixed sites come first in this, in every pool and among the centers.
  Numbers eligible;
  int64_t fixed = 0;

  // From Begin.
  double weight = 0;   // Of all points.
  double ceiling = 0;  // No solution that serves all points costs more.

  // From ListPool.
  Numbers pool;
  int length = 0;
  double floor = 0;  // No solution from this pool costs less.

  int64_t pool_size() const { return std::ssize(pool); }
  // About how many entries a round scans that goes as far as each point's nearest of `centers`.
  double WorkOfRound(int64_t centers) const;

  Numbers NumbersOf(const Indexes& indexes) const;
  Indexes IndexesOf(const Numbers& numbers) const;  // All must be in the pool.
};

Step::Pool ToPool(const Numbers& numbers);

// The first round on the workers' points. `eligible` must be set.
absl::Status Begin(Context& context, Step::Begin::Kind kind);

// One round, unless the workers have lists of this pool that are long enough.
absl::Status ListPool(Context& context, Numbers pool);

// Adds up the digits of an ExactSum in each reply.
template <typename Reply>
double SumOf(const std::vector<Reply>& replies,
             const google::protobuf::RepeatedField<uint64_t>& (Reply::*field)() const) {
  ExactSum sum;
  for (const Reply& reply : replies) {
    const auto& digits = (reply.*field)();
    sum.Merge({digits.data(), static_cast<size_t>(digits.size())});
  }
  return sum.value();
}

// Puts together an array of `size` from the workers' parts. Values start as `start`.
template <typename Reply, typename Combine = std::plus<>>
std::vector<int64_t> JoinParts(const std::vector<Reply>& replies,
                               const Step::Part& (Reply::*field)() const, int64_t size,
                               int64_t start = 0, Combine combine = {}) {
  std::vector<int64_t> values(size, start);
  for (const Reply& reply : replies) {
    const Step::Part& part = (reply.*field)();
    const auto own = FromBytes<std::vector<int64_t>>(part.values());
    const auto first = values.begin() + part.first();
    std::transform(own.begin(), own.end(), first, first, combine);
  }
  return values;
}

template <typename Reply>
std::vector<int64_t> LeastOfParts(const std::vector<Reply>& replies,
                                  const Step::Part& (Reply::*field)() const, int64_t size) {
  return JoinParts(replies, field, size, INT64_MAX,
                   [](int64_t a, int64_t b) { return std::min(a, b); });
}

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_CONTEXT_H_
