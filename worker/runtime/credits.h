// The receiving side of an exchange's flow control: how many packets each peer may send.
#ifndef SHARDMEANS_WORKER_RUNTIME_CREDITS_H_
#define SHARDMEANS_WORKER_RUNTIME_CREDITS_H_

#include <cstdint>
#include <vector>

namespace shardmeans {

// A peer may send a packet if it has sent fewer than it is allowed. All start with the `standing`
// credit, so that a short exchange waits for no grant. Beyond that the receiver lends from one
// pool, and only for packets that are ready to leave, so a loan always comes back.
//
// After each call, a peer that has not sent its last packet is allowed more than were taken from
// it, and all peers together have at most peers * standing + pool packets allowed and not taken.
class Credits {
 public:
  Credits(int peers, int standing, int pool);

  // What a packet tells of those behind it.
  struct Backlog {
    uint32_t packets = 0;  // That are ready to leave.
    bool final = false;    // No others will follow.
  };

  // Notes that a packet has left the inbox. Returns whether the peer must now be told of its
  // credit; if not, it has enough to go on with.
  bool Take(int peer, Backlog backlog);

  // How many packets the peer may send, from the first on. Call it for every message to the peer:
  // it tops up the standing credit, which spares messages where records go both ways.
  uint32_t Tell(int peer);

 private:
  struct Account {
    uint32_t taken = 0;
    uint32_t allowed = 0;
    int loan = 0;
  };

  const int standing_;
  int pool_;  // What is not lent.
  std::vector<Account> accounts_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_CREDITS_H_
