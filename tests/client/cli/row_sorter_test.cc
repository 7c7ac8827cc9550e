#include "client/cli/row_sorter.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace shardmeans::cli {
namespace {

using SortedRow = std::pair<RowSorter::Key, std::vector<std::optional<std::string>>>;

// With few distinct keys, nulls, empty values, and values longer than the smaller memories.
std::vector<SortedRow> RowsToSort() {
  std::mt19937 random(1);
  std::vector<SortedRow> rows(2000);
  for (size_t i = 0; i < rows.size(); ++i) {
    rows[i].first = {static_cast<int64_t>(random() % 20), 0.5 * (random() % 5)};
    rows[i].second = {std::to_string(i), std::nullopt,
                      std::string(i % 100 == 7 ? 9000 : i % 3, 'x')};
  }
  return rows;
}

TEST(RowSorter, SortsStablyInAnyMemory) {
  std::vector<SortedRow> expected = RowsToSort();
  std::ranges::stable_sort(expected, {}, &SortedRow::first);
  for (const int64_t memory : {1, 5'000, 100'000, 10'000'000}) {
    RowSorter sorter(memory);
    for (const auto& [key, values] : RowsToSort()) {
      ASSERT_TRUE(sorter.Add(key, std::vector<FieldValue>(values.begin(), values.end())).ok());
    }
    std::vector<SortedRow> sorted;
    const auto collect = [&](const RowSorter::Key& key, std::span<const FieldValue> values) {
      sorted.emplace_back(key, SortedRow::second_type(values.begin(), values.end()));
      return absl::OkStatus();
    };
    ASSERT_TRUE(sorter.Drain(collect).ok());
    EXPECT_TRUE(sorted == expected) << "in a memory of " << memory;
  }
}

}  // namespace
}  // namespace shardmeans::cli
