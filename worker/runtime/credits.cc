#include "worker/runtime/credits.h"

#include <algorithm>

namespace shardmeans {

Credits::Credits(int peers, int standing, int pool)
    : standing_(standing),
      pool_(pool),
      accounts_(peers, {.allowed = static_cast<uint32_t>(standing)}) {}

bool Credits::Take(int peer, Backlog backlog) {
  Account& account = accounts_[peer];
  const auto ready = static_cast<int>(backlog.packets);
  const auto left = static_cast<int>(account.allowed - ++account.taken);
  pool_ += account.loan;
  // Half of the pool at most, so that a second peer with a backlog finds some.
  const int window = std::clamp(ready, standing_, standing_ + (pool_ + 1) / 2);
  const bool grants = left <= window / 2 && !(backlog.final && ready <= left);
  if (grants) account.allowed = account.taken + window;
  account.loan = std::max((grants ? window : left) - standing_, 0);
  pool_ -= account.loan;
  return grants;
}

uint32_t Credits::Tell(int peer) {
  Account& account = accounts_[peer];
  return account.allowed = std::max(account.allowed, account.taken + standing_);
}

}  // namespace shardmeans
