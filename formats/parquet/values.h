// Turns stored Parquet values into the numbers of points and the values of fields.
#ifndef SHARDMEANS_FORMATS_PARQUET_VALUES_H_
#define SHARDMEANS_FORMATS_PARQUET_VALUES_H_

#include <optional>
#include <string>
#include <string_view>

#include "formats/fields.h"
#include "formats/parquet/column_reader.h"
#include "formats/parquet/schema.h"
#include "formats/typed_columns.h"

namespace shardmeans::parquet {

ColumnRole RoleOf(const Leaf& leaf);

// The values of a leaf whose role is not kOther, in the type `leaf.number`. A decimal is correctly
// rounded. The result lies in `values` or in `scratch`.
std::string_view ToNumbers(const Leaf& leaf, const PlainValues& values, std::string& scratch);

// None for a leaf that cannot be given back. A decimal is text, which keeps all of its digits, and
// a list of text is its JSON.
std::optional<FieldType> FieldTypeOf(const Leaf& leaf);

// The value of `row`, which is a single row. It lies in `row` or in `scratch`. In a list a null is
// NaN, and a list of integers that has one is null as a whole.
FieldValue ToFieldValue(const Leaf& leaf, const ColumnRows& row, std::string& scratch);

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_VALUES_H_
