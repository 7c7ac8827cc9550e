// When an attempt saves a checkpoint.
#ifndef SHARDMEANS_SERVER_JOBS_CHECKPOINT_PACE_H_
#define SHARDMEANS_SERVER_JOBS_CHECKPOINT_PACE_H_

#include "absl/time/time.h"

namespace shardmeans {

// An attempt saves as often as a small share of its time pays for. So a small checkpoint follows
// every pass, and a large one on a slow network is rare.
class CheckpointPace {
 public:
  // A first attempt saves nothing until it is `delay` old. A `disturbed` job has lost an attempt
  // and may well lose more, so it saves at once and more often. With a delay of 0, every chance is
  // taken; with an infinite one, none.
  CheckpointPace(absl::Duration delay, bool disturbed) : delay_(delay), disturbed_(disturbed) {}

  bool always() const { return delay_ == absl::ZeroDuration(); }

  bool IsDue(absl::Duration age) const {
    if (always()) return true;
    if (delay_ == absl::InfiniteDuration() || (age < delay_ && !disturbed_)) return false;
    return spent_ + last_ <= (disturbed_ ? kDisturbedShare : kCalmShare) * age;
  }

  // A checkpoint held the attempt up for this long.
  void Charge(absl::Duration time) {
    spent_ += time;
    last_ = time;
  }

 private:
  // A larger share loses less work to a failure, and slows the job when there is none.
  static constexpr double kCalmShare = 0.02;
  static constexpr double kDisturbedShare = 0.1;

  absl::Duration delay_;
  bool disturbed_;
  absl::Duration spent_;
  absl::Duration last_;  // The next is expected to take as long.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_JOBS_CHECKPOINT_PACE_H_
