// The points of this worker's range of rows.
#ifndef SHARDMEANS_WORKER_STEPS_SITES_POINTS_H_
#define SHARDMEANS_WORKER_STEPS_SITES_POINTS_H_

#include <memory>
#include <string_view>

#include "worker/steps/sites/costs.h"

namespace shardmeans::sites {

// State from SurveyMatrix or Begin until Release. Other arrays with a value for each point are in
// the order of these.
struct Points {
  Vec<int64_t> rows;  // Ascending, less those that are left out.
  Vec<double> weights;
  std::unique_ptr<Costs> costs;

  int64_t size() const { return std::ssize(rows); }

  // Costs::Rank for some of the rows, with costs in place of measures.
  Vec<Entry> List(Shard& shard, std::span<const int64_t> of_rows, std::span<const uint32_t> numbers,
                  int length) const;
};

// Reads a range of a table that has one column.
absl::Status ReadColumn(const RowSource& table, RowRange range, double* values);

// Stores bytes of any length in a result.
absl::Status WriteOutput(Shard& shard, OutputKind kind, int64_t offset, std::string_view bytes);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_WORKER_STEPS_SITES_POINTS_H_
