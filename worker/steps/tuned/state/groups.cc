#include "worker/steps/tuned/state/groups.h"

#include <utility>

#include "worker/steps/tuned/state/id_table.h"

namespace shardmeans::tuned {

Groups GroupByNearest(std::span<const Neighbor> nearest, int length) {
  const size_t count = nearest.size() / length;
  IdTable table;
  Groups groups;
  for (size_t i = 0; i < count; ++i) {
    if (nearest[i * length].id == kNoId) continue;
    const uint32_t group = table.Add(nearest[i * length].id);
    if (group == groups.ends.size()) groups.ends.push_back(0);
    ++groups.ends[group];
  }
  // Each count becomes its group's start, and then moves on to its end as the members are filled
  // in.
  uint32_t total = 0;
  for (uint32_t& next : groups.ends) total += std::exchange(next, total);
  groups.members.resize(total);
  for (uint32_t i = 0; i < count; ++i) {
    if (nearest[i * length].id == kNoId) continue;
    groups.members[groups.ends[table.Find(nearest[i * length].id)]++] = i;
  }
  groups.centers = std::move(table.ids());
  return groups;
}

}  // namespace shardmeans::tuned
