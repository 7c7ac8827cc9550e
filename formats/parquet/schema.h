// Turns the tree of a Parquet schema into the columns that hold its values.
#ifndef SHARDMEANS_FORMATS_PARQUET_SCHEMA_H_
#define SHARDMEANS_FORMATS_PARQUET_SCHEMA_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/value_type.h"

namespace shardmeans::parquet {

class SchemaElement;

// What the stored bytes of a value stand for.
enum class Meaning {
  kNumber,
  kDecimal,  // An integer that counts units of 10^-scale.
  kBool,
  kText,
  kBytes,
  kUuid,
  kDate,
  kTimestamp,
  kInt96,   // The timestamp of Impala and Spark: nanoseconds, and a Julian day.
  kOpaque,  // An integer that is no coordinate, such as a time of day.
};

// A leaf of the schema. Its values lie in slots, each with two levels. The definition level counts
// the optional or repeated nodes above it that are present, so a slot has a value if that is
// `max_definition`. The repetition level is 0 where a row starts.
struct Leaf {
  std::string name;  // As "point.x", without the nodes that merely spell a list.
  int physical = 0;  // A Type.
  int width = 0;     // The bytes of a stored value, with 1 for a bool; 0 if they vary.
  int max_definition = 0;
  int max_repetition = 0;
  // A slot is an element of its list from this level on. One below, it is an empty list.
  int element_definition = 0;
  bool readable = true;  // False within maps, lists of lists, and lists of records.

  Meaning meaning = Meaning::kBytes;
  ValueType number = ValueType::kFloat64;  // What ToNumbers makes of it.
  int scale = 0;
  int64_t ticks_per_second = 0;
  bool utc = false;

  bool is_list() const { return max_repetition > 0; }
};

// In the order of a row group's column chunks.
absl::StatusOr<std::vector<Leaf>> FindLeaves(const std::string& file,
                                             const std::vector<SchemaElement>& schema);

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_SCHEMA_H_
