// Sorts more rows than memory holds.
#ifndef SHARDMEANS_CLIENT_CLI_ROW_SORTER_H_
#define SHARDMEANS_CLIENT_CLI_ROW_SORTER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/memory.h"
#include "formats/fields.h"
#include "formats/input_file.h"

namespace shardmeans::cli {

// Whenever the rows that it holds pass its memory, it appends them as a sorted run to one file in
// the temporary folder. The runs are merged in a single pass.
class RowSorter {
 public:
  struct Key {
    int64_t cluster = 0;
    double distance = 0;  // Never NaN.

    auto operator<=>(const Key&) const = default;
  };
  using Visitor = absl::FunctionRef<absl::Status(const Key&, std::span<const FieldValue>)>;

  // More memory makes fewer runs, which are then read in larger pieces.
  explicit RowSorter(int64_t memory_bytes = 64 * kMiB) : memory_bytes_(memory_bytes) {}

  absl::Status Add(const Key& key, std::span<const FieldValue> row);

  // Visits the rows by rising key, and those with equal keys in the order that they were added.
  // Only once.
  absl::Status Drain(Visitor visit);

 private:
  std::string_view HeldAt(int64_t offset) const;
  absl::Status Spill();
  absl::Status Merge(const InputFile& file, Visitor visit) const;

  int64_t memory_bytes_;
  std::string held_;                            // Encoded rows, as they came.
  std::vector<std::pair<Key, int64_t>> index_;  // With the offset of each in `held_`.
  std::optional<InputFile> runs_;
  std::vector<int64_t> run_bounds_ = {0};  // Run i lies from entry i to entry i + 1.
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_ROW_SORTER_H_
