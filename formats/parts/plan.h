// Makes the list of a dataset's parts from the headers and footers of its files. Of the rows it
// reads only a few at the start, for the length of a list and to tell a column of ids.
#ifndef SHARDMEANS_FORMATS_PARTS_PLAN_H_
#define SHARDMEANS_FORMATS_PARTS_PLAN_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/part_list.h"
#include "common/row_source.h"
#include "formats/point_reader.h"

namespace shardmeans {

// Each worker holds the whole list, outside its budget.
inline constexpr size_t kMostPartFiles = 100'000;

// The rows, type, names and notes are those that PointReader gives with `skip_missing`.
struct PartPlan {
  PartList list;
  TableShape shape;
  std::vector<std::string> notes;
};

// Nothing unless the files agree in their columns, and each is Parquet or an array that RowFile
// reads and of which all columns are wanted. Then a PointReader will read them, or say what is
// wrong. No path may be a pipe, since its start would be lost. A weight column is left out.
absl::StatusOr<std::optional<PartPlan>> PlanParts(const std::vector<std::string>& paths,
                                                  const ReadOptions& options);

// The files of any dataset with their stamps, and without parts.
absl::StatusOr<PartList> StampFiles(const std::vector<std::string>& paths,
                                    const ReadOptions& options);

// FAILED_PRECONDITION, with its path, if a file has changed or is gone. New files do not count.
absl::Status CheckUnchanged(const PartList& list, const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_PARTS_PLAN_H_
