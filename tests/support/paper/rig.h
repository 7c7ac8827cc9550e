// An in-process cluster that holds an instance's points as sites, for running one step at a time.
#ifndef SHARDMEANS_TESTS_SUPPORT_PAPER_RIG_H_
#define SHARDMEANS_TESTS_SUPPORT_PAPER_RIG_H_

#include <memory>
#include <vector>

#include "server/plans/paper/fractional.h"
#include "tests/support/local_cluster.h"
#include "tests/support/paper/instance.h"
#include "worker/steps/paper/sites.h"

namespace shardmeans::paper {

LocalInputs InputsOf(const Instance& instance);
v1::Problem ProblemOf(const Instance& instance);

// Until the sites are moved, site p is the instance's point p, in the instance's units.
class Rig {
 public:
  explicit Rig(const Instance& instance);

  const Context& context() const { return *context_; }
  Rounds& rounds() { return rounds_; }
  Primitives& primitives() { return *primitives_; }

  // One member of a state of the workers, joined in the order of the sites.
  template <typename State, typename T>
  std::vector<T> Get(Vec<T> State::*member) {
    std::vector<T> all;
    for (int rank = 0; rank < cluster_.workers(); ++rank) {
      const Vec<T>& part = cluster_.shard(rank).State<State>().*member;
      all.insert(all.end(), part.begin(), part.end());
    }
    return all;
  }

  // Sets such a member to value_of(p) for each site p.
  template <typename State, typename T, typename ValueOf>
  void Set(Vec<T> State::*member, ValueOf value_of) {
    for (int rank = 0; rank < cluster_.workers(); ++rank) {
      Shard& shard = cluster_.shard(rank);
      Vec<T>& part = shard.State<State>().*member;
      part.clear();
      for (const int64_t id : shard.State<Sites>().ids) part.push_back(value_of(id));
    }
  }

  // Calls change(state) on each worker.
  template <typename State, typename Change>
  void Edit(Change change) {
    for (int rank = 0; rank < cluster_.workers(); ++rank) {
      change(cluster_.shard(rank).State<State>());
    }
  }

 private:
  const LocalInputs inputs_;
  LocalCluster cluster_;
  JobObserver observer_;
  v1::Report report_;
  Rounds rounds_;
  std::unique_ptr<Primitives> primitives_;
  std::unique_ptr<Context> context_;
};

// alpha_R: exact for two of the back ends, and for random labels what holds with high probability.
double CoverageOf(const Instance& instance);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_TESTS_SUPPORT_PAPER_RIG_H_
