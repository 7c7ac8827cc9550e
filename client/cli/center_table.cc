#include "client/cli/center_table.h"

#include <algorithm>

#include "client/cli/row_table.h"
#include "common/status.h"
#include "formats/table_writer.h"

namespace shardmeans::cli {

CenterTable::CenterTable(std::span<const int64_t> center_rows, std::vector<Field> fields)
    : fields_(std::move(fields)) {
  fields_.insert(fields_.begin(), {NumberField(kClusterColumn, ValueType::kInt64),
                                   NumberField(kRowColumn, ValueType::kInt64)});
  wanted_.reserve(center_rows.size());
  for (const int64_t row : center_rows) wanted_.emplace_back(row, wanted_.size());
  std::sort(wanted_.rbegin(), wanted_.rend());
}

absl::Status CenterTable::Offer(int64_t row, std::span<const FieldValue> values) {
  for (; !wanted_.empty() && wanted_.back().first == row; wanted_.pop_back()) {
    const int64_t center = wanted_.back().second;
    std::vector<FieldValue> whole = {BytesOfValue(center), BytesOfValue(row)};
    whole.insert(whole.end(), values.begin(), values.end());
    RETURN_IF_ERROR(found_.Add({center}, whole));
  }
  return absl::OkStatus();
}

absl::Status CenterTable::Write(const std::string& path) {
  if (!wanted_.empty()) {
    return absl::DataLossError(
        absl::StrCat("a center is row ", wanted_.back().first, ", which the input does not have"));
  }
  ASSIGN_OR_RETURN(const auto writer, TableWriter::Create(path, OutputFormat::kCsv, fields_));
  RETURN_IF_ERROR(found_.Drain(
      [&](const RowSorter::Key&, std::span<const FieldValue> row) { return writer->Append(row); }));
  return writer->Finish();
}

}  // namespace shardmeans::cli
