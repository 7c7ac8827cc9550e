// Writes CSV: commas, quotes as in RFC 4180, and a newline after each row.
#ifndef SHARDMEANS_FORMATS_CSV_WRITER_H_
#define SHARDMEANS_FORMATS_CSV_WRITER_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/output_file.h"
#include "formats/table_writer.h"

namespace shardmeans {

// Adds the shortest decimal that reads back, as float64, to exactly `value`. Integers are in full.
void AppendDecimal(ValueType type, const char* value, std::string& out);

// Adds `text` as a cell, with its bytes unchanged. A spreadsheet runs a cell that starts like a
// formula, even in quotes, so that gets an apostrophe in front, unless it is a number.
enum class Quoting { kWhereNeeded, kAlways };
void AppendCell(std::string_view text, Quoting quoting, std::string& out);

// A value as a cell of the table below shows it, before any quoting. A null is empty.
std::string TextOfField(const FieldType& type, const FieldValue& value);

// The first row has the names. A null is an empty cell, binary data is hexadecimal, dates and times
// follow ISO 8601, and a list is written as in JSON.
absl::StatusOr<std::unique_ptr<TableWriter>> WriteCsv(OutputFile file, std::vector<Field> fields);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_CSV_WRITER_H_
