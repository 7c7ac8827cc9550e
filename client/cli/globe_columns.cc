#include "client/cli/globe_columns.h"

#include <algorithm>

#include "common/globe.h"
#include "common/status.h"
#include "formats/text.h"

namespace shardmeans::cli {

absl::Status KeepGlobeColumns(NamedSource& table) {
  if (!table.source.reading().columns.empty()) return absl::OkStatus();
  // A column with too many bad cells counts as text. Naming it makes the first of them an error.
  std::vector<std::string> found = table.names;
  if (!found.empty() && table.source.OpenReader().ok() && !table.source.fields().empty()) {
    found.clear();
    for (const Field& field : table.source.fields()) found.push_back(field.name);
  }
  std::erase_if(found, [](const std::string& name) { return AxisNamed(name) == Axis::kNeither; });
  if (found.size() > 2) {
    std::erase_if(found, [&](const auto& name) { return !std::ranges::count(table.names, name); });
  }
  if (found.size() > 2) {
    return BadInput(table.source.name(), "has several columns of degrees: ", ListBriefly(found),
                    "; keep one latitude and one longitude, or choose them with --columns");
  }
  if (found.size() < 2 || !LatitudeColumn(found)) return absl::OkStatus();
  table.names.clear();  // So it is opened again, without notes on the columns that are left out.
  if (SelectColumns(table, found)) return absl::OkStatus();
  table.names = table.source.column_names();
  if (table.names == found) return absl::OkStatus();
  return BadInput(table.source.name(), "the columns ", ListBriefly(found),
                  " must hold degrees as numbers");
}

void NameGlobeColumns(NamedSource& table, const std::vector<std::string>& other,
                      std::vector<std::string>& notes) {
  Source& source = table.source;
  if (source.dimensions() != 2 || LatitudeColumn(source.column_names())) return;
  const std::optional<int> latitude = LatitudeColumn(table.names);
  if (latitude.value_or(0) == LatitudeColumn(other).value_or(0)) return;
  if (!latitude) {
    table.names = {"latitude", "longitude"};
    notes.push_back(source.name() + ": its first column is read as the latitude. If that is the " +
                    "longitude, give the columns these names.");
  }
  source.NameColumns(table.names);
}

}  // namespace shardmeans::cli
