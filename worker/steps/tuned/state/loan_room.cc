#include "worker/steps/tuned/state/loan_room.h"

#include <utility>

namespace shardmeans::tuned {

std::shared_ptr<PointSet> LoanRoom::MakeSet(PointFacts facts, int64_t count) {
  auto set = std::make_unique<PointSet>(PointSet{std::move(facts)});
  std::unique_lock lock(mutex_);
  if (idle_.empty()) {
    lock.unlock();
    set->points = HeldRows(format_, most_rows_, narrow_);
  } else {
    set->points = std::move(idle_.back());
    idle_.pop_back();
    lock.unlock();
  }
  set->points.Recount(count);
  return {set.release(), [this](PointSet* ended) {
            const std::unique_ptr<PointSet> owner(ended);
            const std::lock_guard lock(mutex_);
            idle_.push_back(std::move(ended->points));
          }};
}

int64_t LoanRoom::bytes() const {
  return idle_.empty() ? 0 : std::ssize(idle_) * most_rows_ * idle_[0].row_bytes();
}

}  // namespace shardmeans::tuned
