// Columns of ids, such as "customer_id". They are numbers, but distances between them mean nothing.
#ifndef SHARDMEANS_FORMATS_ID_COLUMNS_H_
#define SHARDMEANS_FORMATS_ID_COLUMNS_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "formats/columns.h"
#include "formats/point_reader.h"

namespace shardmeans {

// True of "id", "Customer ID", "userId" and "id_cliente"; false of "valid" and "grid".
bool IsNamedAsId(std::string_view name);

// Removes from the coordinates of `choice` the columns that are named as ids and hold distinct
// integers, and adds a note on them. The options can overrule this: see ReadOptions. It is an error
// if no coordinate is left. `holds_distinct_integers` is asked only about columns named as ids.
absl::Status LeaveOutIds(const std::string& file, const std::vector<std::string>& names,
                         absl::FunctionRef<absl::StatusOr<bool>(int)> holds_distinct_integers,
                         const ReadOptions& options, ColumnChoice& choice,
                         std::vector<std::string>& notes);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ID_COLUMNS_H_
