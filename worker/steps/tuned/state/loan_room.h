// Room for the coordinates of loans that have to be read or widened. Fresh pages cost more than
// filling them does, so the room of a loan that has ended goes to the next.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_LOAN_ROOM_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_LOAN_ROOM_H_

#include <memory>
#include <mutex>
#include <vector>

#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// Thread-safe. It must outlive its sets.
class LoanRoom {
 public:
  // For sets of up to `most_rows` rows, which are as the constructor of HeldRows makes them.
  LoanRoom(RowFormat format, int64_t most_rows, const Input* narrow)
      : format_(format), most_rows_(most_rows), narrow_(narrow) {}

  // A set of `count` points with uninitialized coordinates.
  std::shared_ptr<PointSet> MakeSet(PointFacts facts, int64_t count);

  // These two are for when no set is out.
  int64_t bytes() const;
  void Free() { idle_.clear(); }

 private:
  const RowFormat format_;
  const int64_t most_rows_;
  const Input* const narrow_;
  std::mutex mutex_;
  std::vector<HeldRows> idle_;  // At most one for each thread.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_LOAN_ROOM_H_
