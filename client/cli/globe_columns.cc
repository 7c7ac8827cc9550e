#include "client/cli/globe_columns.h"

#include <algorithm>

#include "common/globe.h"
#include "common/status.h"
#include "formats/text.h"

namespace shardmeans::cli {
namespace {

absl::Status SelectDegrees(NamedSource& table) {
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

}  // namespace

absl::Status KeepGlobeColumns(NamedSource& table) {
  if (table.source.dimensions() == 0) return absl::OkStatus();  // Only the server has it.
  RETURN_IF_ERROR(SelectDegrees(table));
  const std::vector<std::string> names = table.source.column_names();
  if (LatitudeColumn(names) != 1) return absl::OkStatus();
  // Columns can be chosen by name only if every file has the names.
  table.names.clear();
  if (SelectColumns(table, names)) return absl::OkStatus();
  return BadInput(table.source.name(), "one file has the columns ", ListBriefly(names),
                  ", but another has no header, which means that its latitude is first; give ",
                  "every file a header");
}

void NameGlobeColumns(NamedSource& table, const std::vector<std::string>& other,
                      std::vector<std::string>& notes) {
  Source& source = table.source;
  const std::optional<int> latitude = LatitudeColumn(table.names);
  if (!latitude && LatitudeColumn(other) == 1) {
    notes.push_back(source.name() + ": its first column is read as the latitude. If that is the " +
                    "longitude, give the columns these names.");
  }
  if (latitude == 1 && source.dimensions() == 2 && !LatitudeColumn(source.column_names())) {
    source.NameColumns(table.names);
  }
}

}  // namespace shardmeans::cli
