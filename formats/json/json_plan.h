// Finds the columns of JSON Lines from a sample of its first lines, and chooses the points.
#ifndef SHARDMEANS_FORMATS_JSON_JSON_PLAN_H_
#define SHARDMEANS_FORMATS_JSON_JSON_PLAN_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "formats/columns.h"
#include "formats/fields.h"
#include "formats/json/json_parser.h"
#include "formats/tables/text_sample.h"
#include "formats/typed_columns.h"

namespace shardmeans {

struct JsonPlan {
  TypedColumns columns;  // In the order in which their keys first appear.
  std::vector<FieldType> field_types;
  // Columns in which the sample shows nothing but nulls and empty lists.
  std::vector<bool> blank;
  absl::flat_hash_map<std::string, int> column_of_key;

  ColumnChoice choice;
  std::vector<int64_t> widths;  // The dimensions that each of the coordinates gives.
  int dimensions = 0;
  // Whether the points are all columns of numbers, so that one which the sample lacks is a fault.
  bool takes_all_numbers = false;
  std::vector<std::string> notes;
};

// The values on one line of a file; none if it is blank or a comment.
absl::StatusOr<std::optional<std::span<const JsonValue>>> ParseJsonLine(JsonParser& parser,
                                                                        std::string_view text,
                                                                        const std::string& file,
                                                                        int64_t line);

absl::StatusOr<JsonPlan> PlanJsonLines(const TextSample& sample, const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_JSON_JSON_PLAN_H_
