// The account of a simulated job.
#ifndef SHARDMEANS_BENCH_SIMULATE_COSTS_H_
#define SHARDMEANS_BENCH_SIMULATE_COSTS_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace shardmeans::simulate {

// Of one round, or of several added up. A round begins when the one before it has ended, so it
// includes what the plan does between them. All times are in seconds.
struct Costs {
  double seconds = 0;      // By the coordinator's clock.
  double plan = 0;         // The processor time of the plan.
  double work = 0;         // That of the steps, on all workers and threads.
  double transport = 0;    // That of sending and receiving, on all machines.
  double coordinator = 0;  // The coordinator's part of that, and its writing of results.
  double busy = 0;         // The time in which a worker does not wait, as a mean over the workers.
  double slowest = 0;      // The most of that on one worker.
  double serial = 0;       // The most work of one worker outside parallel loops.
  double chain = 0;        // The plan, and the longest chain of work on one worker.
  int64_t rounds = 0;
  int64_t messages = 0;  // From one worker to another, as are the bytes.
  int64_t bytes = 0;
  int64_t coordinator_bytes = 0;  // Commands, replies and results.

  Costs& operator+=(const Costs& more);
};

// Costs by phase, and within a phase by step, each in the order of first use.
class Account {
 public:
  void Add(const std::string& phase, const std::string& step, const Costs& costs);
  const Costs& total() const { return root_.costs; }

  // The members of a JSON object: the totals, and "phases".
  std::string Json(bool with_steps) const;
  std::string Table(bool with_steps) const;

 private:
  struct Entry {
    std::string name;
    Costs costs;
    std::vector<Entry> parts;

    Entry& Part(const std::string& part);
  };

  Entry root_{"all"};
};

}  // namespace shardmeans::simulate

#endif  // SHARDMEANS_BENCH_SIMULATE_COSTS_H_
