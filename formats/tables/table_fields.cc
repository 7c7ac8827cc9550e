#include "formats/tables/table_fields.h"

#include <algorithm>
#include <utility>

#include "common/status.h"

namespace shardmeans {

void TableFields::TakeCells(const Record& record, std::vector<std::string>& cells) const {
  cells.resize(chosen_.size());
  for (size_t i = 0; i < chosen_.size(); ++i) {
    // A row of totals may be short.
    cells[i] = chosen_[i] < record.cells.size() ? record.Verbatim(chosen_[i], separator_) : "";
  }
}

absl::Status TableFields::Visit(const std::vector<std::string>& cells, bool is_point) {
  std::ranges::copy(cells, values_.begin());
  return visit_({values_, is_point});
}

absl::Status TableFields::AddPoint(const Record& record) {
  RETURN_IF_ERROR(Release(/*as_points=*/true));
  TakeCells(record, cells_);
  return Visit(cells_, /*is_point=*/true);
}

void TableFields::Hold(const Record& record) { TakeCells(record, held_.emplace_back().cells); }

absl::Status TableFields::AddEmptyRow() {
  if (held_.empty()) return Visit(std::vector<std::string>(chosen_.size()), /*is_point=*/false);
  ++held_.back().empty_rows_after;
  return absl::OkStatus();
}

absl::Status TableFields::Release(bool as_points) {
  for (const HeldRow& row : std::exchange(held_, {})) {
    RETURN_IF_ERROR(Visit(row.cells, as_points));
    for (int64_t i = 0; i < row.empty_rows_after; ++i) RETURN_IF_ERROR(AddEmptyRow());
  }
  return absl::OkStatus();
}

}  // namespace shardmeans
