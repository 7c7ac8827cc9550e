// Grouping points by their nearest center.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_GROUPS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_GROUPS_H_

#include <span>

#include "common/tuned_layout.h"

namespace shardmeans::tuned {

// Groups are in the order in which their centers first appear, and members in ascending order.
struct Groups : GroupArrays<Vec>, MemberArrays<Vec> {
  size_t size() const { return centers.size(); }
  std::span<const uint32_t> operator[](size_t group) const {
    const uint32_t begin = group == 0 ? 0 : ends[group - 1];
    return std::span(members).subspan(begin, ends[group] - begin);
  }
};

// Groups points by the first of each `length` entries. Points that found no center are in no group.
Groups GroupByNearest(std::span<const Neighbor> nearest, int length);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_GROUPS_H_
