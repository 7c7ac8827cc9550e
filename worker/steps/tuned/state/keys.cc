#include "worker/steps/tuned/state/keys.h"

#include <algorithm>
#include <cmath>

#include "worker/steps/tuned/state/id_table.h"

namespace shardmeans::tuned {
namespace {

bool Counts(Key key, const Vec<char>& spared, size_t i) {
  return !std::isnan(key) && (spared.empty() || spared[i] == 0);
}

}  // namespace

void ReportKeys(const Shard& shard, wire::KeyHistogram& histogram, int bits) {
  const Keys& keys = shard.Get<Keys>();
  IdTable bins;
  auto& counts = *histogram.mutable_counts();
  for (const Cell& cell : shard.Get<Cells>().own) {
    const auto loan = keys.values[cell].Borrow();
    const Vec<Key>& values = *loan;
    for (size_t i = 0; i < values.size(); ++i) {
      if (!Counts(values[i], keys.spared[cell], i)) continue;
      const auto number = static_cast<int>(bins.Add(BinOf(values[i], bits)));
      if (number == counts.size()) counts.Add(0);
      ++counts[number];
    }
  }
  histogram.mutable_bins()->Add(bins.ids().begin(), bins.ids().end());
}

int64_t CountInBin(const Keys& keys, const Cell& cell, int32_t bin) {
  const auto loan = keys.values[cell].Borrow();
  const Vec<Key>& values = *loan;
  int64_t count = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    if (Counts(values[i], keys.spared[cell], i) && BinOf(values[i]) == bin) ++count;
  }
  return count;
}

Vec<uint32_t> TakeSelected(Keys& keys, const Cell& cell, const wire::Selection& selection) {
  Vec<Key> values = keys.values[cell].Take();
  const Vec<char> spared = std::move(keys.spared[cell]);
  Vec<uint32_t> selected;
  for (uint32_t i = 0; i < values.size(); ++i) {
    const bool counts = Counts(values[i], spared, i);
    if (counts && BinOf(values[i]) > selection.bin()) selected.push_back(i);
    if (!counts || BinOf(values[i]) != selection.bin()) values[i] = kNoKey;
  }
  const int64_t quota = selection.quotas().empty() ? std::ssize(values) : selection.quotas(cell.id);
  for (const uint32_t i : LargestKeys(values, quota)) selected.push_back(i);
  std::ranges::sort(selected);
  return selected;
}

Vec<uint32_t> LargestKeys(std::span<const Key> keys, int64_t count) {
  Vec<uint32_t> order;
  order.reserve(std::ranges::count_if(keys, [](Key key) { return !std::isnan(key); }));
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
