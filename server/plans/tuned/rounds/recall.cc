#include "server/plans/tuned/rounds/recall.h"

#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include "shardmeans/cluster/v1/recall.pb.h"

namespace shardmeans::tuned {

absl::StatusOr<Recall> Recall::Measure(Context& context) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(wire::MeasureRecall()));
  Recall recall;
  int64_t pivots_within = 0;
  std::map<int64_t, const wire::MeasureRecall::Nearer*> nearest;
  for (const wire::MeasureRecall::Reply& reply : replies) {
    recall.points_ += reply.points();
    pivots_within += reply.pivots_within();
    for (const wire::MeasureRecall::Nearer& found : reply.nearer()) {
      const wire::MeasureRecall::Nearer*& best = nearest[found.point()];
      if (best == nullptr ||
          std::pair(found.squared(), found.center()) < std::pair(best->squared(), best->center())) {
        best = &found;
      }
    }
  }
  for (const auto& [point, best] : nearest) {
    if (best->copies() > 0) recall.missed_.push_back(best->copies());
  }
  std::ranges::sort(recall.missed_, std::greater());
  recall.extents_are_wide_ = 2 * pivots_within > recall.points_ * context.pivots;
  return recall;
}

double Recall::share() const {
  return 1 - static_cast<double>(missed_.size()) / std::max<double>(points_, 1);
}

int Recall::CopiesFor(double goal) const {
  const auto allowed = static_cast<size_t>((1 - goal) * static_cast<double>(points_));
  return allowed < missed_.size() ? missed_[allowed] : 0;
}

}  // namespace shardmeans::tuned
