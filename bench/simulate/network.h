// Machines with clocks of their own, and the links between them.
//
// Each machine has one full-duplex link to a switch that loses nothing. A message takes its turn on
// the sender's link, travels for the latency, and takes its turn on the receiver's link. Alone, it
// arrives after the latency plus its bytes at the rate. A sender never waits for its link: the
// protocol above must bound what is under way.
//
// One machine runs at a time. It may look for messages only when no other is more than the latency
// behind it, since nothing that is sent later can then arrive in its past. Otherwise the machine
// with the least clock runs first. So a machine sees exactly what has arrived by its clock.
#ifndef SHARDMEANS_BENCH_SIMULATE_NETWORK_H_
#define SHARDMEANS_BENCH_SIMULATE_NETWORK_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <utility>
#include <vector>

#include "bench/simulate/fiber.h"

namespace shardmeans::simulate {

// The processor time that one end of a message takes.
struct Handling {
  double per_message = 0;
  double per_byte = 0;

  double Of(int64_t bytes) const { return per_message + per_byte * static_cast<double>(bytes); }
};

// All times are in seconds.
struct LinkModel {
  double bytes_per_second = 1;
  double latency = 0;  // One way.
  Handling sending;
  Handling receiving;
};

// What one machine has spent on messages.
struct Traffic {
  int64_t messages = 0;  // Sent, as are the bytes.
  int64_t bytes = 0;
  double handling = 0;
};

// Every method but the constructor and Start acts for the machine that is running.
class Network {
 public:
  // The last machine is the caller, and is running. A machine with one core receives on it. One
  // with more has a thread for that, which works beside the others and takes its share of them.
  Network(const LinkModel& model, const std::vector<int>& cores);

  // Gives another machine its program, which must not throw, and must end before the network does.
  void Start(int machine, std::function<void()> program);

  double now() const { return machines_[running_].clock; }
  void Advance(double seconds) { machines_[running_].clock += seconds; }

  // `arrived` is called on machine `to`, within Poll or Await. It may call Advance and Send.
  void Send(int to, int64_t bytes, std::function<void()> arrived);

  // Takes all the messages that have arrived.
  void Poll();
  // Moves the clock on to the next arrival if there is none yet, and polls. If every machine waits
  // and nothing is under way, it returns false to the last machine.
  bool Await();

  // Since the last call.
  Traffic TakeTraffic(int machine) { return std::exchange(machines_[machine].traffic, {}); }

 private:
  struct Message {
    int64_t bytes;
    std::function<void()> arrived;
  };
  struct Machine {
    int cores = 1;
    std::unique_ptr<Fiber> fiber;
    double clock = 0;
    double sending_until = 0;
    double receiving_until = 0;
    std::multimap<double, Message> coming;  // By when their first byte reaches the link.
    bool waits = false;
    double due = 0;  // Its key in `suspended_`.
    Traffic traffic;
  };

  double NextArrival(const Machine& machine) const;
  // The earliest time at which a machine can do anything.
  double DueOf(const Machine& machine) const;
  void Suspend(int machine);
  // Lets others run until the running machine may act at its due time.
  void CatchUp();
  void RunEarliest();
  void TakeNext();

  const LinkModel model_;
  std::vector<Machine> machines_;
  std::set<std::pair<double, int>> suspended_;  // Due times and machines.
  int running_;
};

}  // namespace shardmeans::simulate

#endif  // SHARDMEANS_BENCH_SIMULATE_NETWORK_H_
