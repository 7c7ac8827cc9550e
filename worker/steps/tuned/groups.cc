#include "worker/steps/tuned/groups.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace shardmeans::tuned {

uint32_t IdTable::Add(uint32_t id) {
  const size_t place = PlaceOf(id);
  if (places_[place] != kNoId) return places_[place];
  const auto number = static_cast<uint32_t>(ids_.size());
  places_[place] = number;
  ids_.push_back(id);
  if (2 * ids_.size() > places_.size()) {
    places_.assign(2 * places_.size(), kNoId);
    --shift_;
    for (uint32_t i = 0; i < ids_.size(); ++i) places_[PlaceOf(ids_[i])] = i;
  }
  return number;
}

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

Vec<uint32_t> LargestKeys(std::span<const double> keys, int64_t count) {
  Vec<uint32_t> order;
  order.reserve(std::ranges::count_if(keys, [](double key) { return !std::isnan(key); }));
  for (uint32_t i = 0; i < keys.size(); ++i) {
    if (!std::isnan(keys[i])) order.push_back(i);
  }
  const auto end = order.begin() + std::clamp<int64_t>(count, 0, std::ssize(order));
  std::partial_sort(order.begin(), end, order.end(), [&](uint32_t a, uint32_t b) {
    return keys[a] > keys[b] || (keys[a] == keys[b] && a < b);
  });
  return {order.begin(), end};
}

}  // namespace shardmeans::tuned
