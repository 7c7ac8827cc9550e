// A network for tests that makes every choice of timing by a seed.
#ifndef SHARDMEANS_TESTS_WORKER_RUNTIME_RANDOM_TURNS_H_
#define SHARDMEANS_TESTS_WORKER_RUNTIME_RANDOM_TURNS_H_

#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <utility>
#include <vector>

#include "common/random.h"
#include "tests/support/local_cluster.h"

namespace shardmeans {

// One worker runs at a time. Whenever it looks at its inbox, the seed decides which packets arrive
// and who goes on. Some workers and some links are a thousand times slower than others. If all wait
// and nothing is under way, it aborts them.
class RandomTurns : public Carrier {
 public:
  RandomTurns(int workers, uint64_t seed) : random_(seed, "turns") {
    for (int rank = 0; rank < workers; ++rank) seats_.emplace_back(*this, rank);
  }

  // A step holds one of these while it runs.
  class Part {
   public:
    explicit Part(Shard& shard) : turns_(*shard.Get<RandomTurns*>()), rank_(shard.rank()) {
      std::unique_lock lock(turns_.mutex_);
      Seat& seat = turns_.seats_[rank_];
      seat.shard = &shard;
      if (++turns_.entered_ == turns_.seats_.size()) turns_.Begin();
      seat.wake.wait(lock, [&] { return turns_.running_ == rank_; });
    }
    ~Part() {
      const std::lock_guard lock(turns_.mutex_);
      turns_.PassOn();
    }

   private:
    RandomTurns& turns_;
    const int rank_;
  };

  void Send(int from, int to, Packet packet) override {
    const std::lock_guard lock(mutex_);
    std::deque<Packet>& link = links_[{from, to}];
    if (link.empty()) Schedule(from, to);
    link.push_back(std::move(packet));
  }
  Pacer* PacerOf(int rank) override { return &seats_[rank]; }

 private:
  static constexpr int kNobody = -1;

  struct Seat : Pacer {
    Seat(RandomTurns& turns, int rank) : turns(turns), rank(rank) {}
    void Poll() override { turns.Yield(*this, /*waits=*/false); }
    void Await() override { turns.Yield(*this, /*waits=*/true); }
    void For(int64_t count, int /*threads*/, absl::FunctionRef<void(int64_t)> task) override {
      for (int64_t i = 0; i < count; ++i) task(i);
    }

    RandomTurns& turns;
    const int rank;
    Shard* shard = nullptr;
    bool waits = false;
    std::condition_variable wake;
  };

  // A packet's arrival, or a worker's next turn if it is from nobody.
  void Schedule(int from, int to) {
    const double slowness = std::pow(1000, std::pow(random_.Fork(from + 1).Uniform(to), 2));
    events_.emplace(now_ + slowness * random_.Exponential(draws_++), std::pair(from, to));
  }

  void Begin() {
    for (const Seat& seat : seats_) Schedule(kNobody, seat.rank);
    PassOn();
  }

  void Yield(Seat& seat, bool waits) {
    std::unique_lock lock(mutex_);
    seat.waits = waits;
    if (!waits) Schedule(kNobody, seat.rank);
    PassOn();
    seat.wake.wait(lock, [&] { return running_ == seat.rank; });
  }

  void PassOn() {
    for (running_ = kNobody; running_ == kNobody;) {
      if (events_.empty()) {
        const auto stuck = std::ranges::find(seats_, true, &Seat::waits);
        if (stuck == seats_.end()) return;
        stuck->shard->Abort(absl::InternalError("deadlock"));
        Rouse(*stuck);
      }
      now_ = events_.begin()->first;
      const auto [from, to] = events_.extract(events_.begin()).mapped();
      if (from == kNobody) {
        running_ = to;
      } else {
        Deliver(from, to);
      }
    }
    seats_[running_].wake.notify_one();
  }

  void Deliver(int from, int to) {
    std::deque<Packet>& link = links_[{from, to}];
    seats_[to].shard->Deliver(from, std::move(link.front()));
    link.pop_front();
    if (!link.empty()) Schedule(from, to);
    Rouse(seats_[to]);
  }

  void Rouse(Seat& seat) {
    if (std::exchange(seat.waits, false)) Schedule(kNobody, seat.rank);
  }

  const Random random_;
  std::mutex mutex_;
  std::deque<Seat> seats_;
  std::map<std::pair<int, int>, std::deque<Packet>> links_;
  std::multimap<double, std::pair<int, int>> events_;
  double now_ = 0;
  uint64_t draws_ = 0;
  size_t entered_ = 0;
  int running_ = kNobody;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_WORKER_RUNTIME_RANDOM_TURNS_H_
