// An input's rows as their author wrote them: every column, ids and text too, where a PointReader
// otherwise passes on only the coordinates. They are what a table of results gives back.
#ifndef SHARDMEANS_FORMATS_FIELDS_H_
#define SHARDMEANS_FORMATS_FIELDS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/value_type.h"

namespace shardmeans {

// What a column holds, and so what the bytes of its values mean.
struct FieldType {
  enum Kind {
    kText,       // UTF-8, or a text table's own bytes. Also whatever has no kind of its own.
    kBytes,      // Binary data.
    kBool,       // One byte, 0 or 1.
    kNumber,     // One value of the type `number`.
    kList,       // Any number of such values, side by side.
    kDate,       // An int32: days since 1970.
    kTimestamp,  // An int64: ticks since 1970.
  };

  Kind kind = kText;
  ValueType number = ValueType::kFloat64;  // Of a number or a list.
  int64_t ticks_per_second = 0;            // Of a timestamp: 1e3, 1e6 or 1e9.
  bool utc = false;                        // Whether a timestamp is an instant, not a local time.

  bool operator==(const FieldType&) const = default;
};

// A column of a table.
struct Field {
  std::string name;  // Empty if it has none.
  FieldType type;
};

// The bytes of a value, little-endian and not aligned, or none for a null.
using FieldValue = std::optional<std::string_view>;

// Valid only during the call that it is passed to.
struct FieldRow {
  std::span<const FieldValue> values;
  // False for a row that the reader leaves out of the points, such as a row of totals. A row with a
  // missing value is a point: it is passed on with NaN.
  bool is_point = true;
};

// An error that it returns ends the reading, and is returned unchanged.
using FieldVisitor = absl::FunctionRef<absl::Status(const FieldRow&)>;

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_FIELDS_H_
