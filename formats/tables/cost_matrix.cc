#include "formats/tables/cost_matrix.h"

#include <set>

#include "absl/strings/str_cat.h"
#include "formats/id_columns.h"
#include "formats/name_columns.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

bool HeadsRowNames(std::string_view name) {
  const Naming naming = NamingOf(name);
  return name.empty() || naming == Naming::kPoints || naming == Naming::kEither ||
         IsNamedAsId(name) || name.starts_with("Unnamed: 0");
}

// Whether the cells after the first are distinct, and each is an integer or a word.
bool MayNameSites(const Record& row, const NumberStyle& style) {
  std::set<std::string_view> seen;
  for (int column = 1; column < row.filled(); ++column) {
    const std::string_view text = row.cells[column].text;
    const bool name = BareInteger(text) || (!IsMissing(text) && !IsNumber(text, style));
    if (!name || !seen.insert(text).second) return false;
  }
  return !seen.empty();
}

}  // namespace

bool TakeNumberedSites(const TextSample& sample, const Dialect& dialect, TableHead& head) {
  const int width = static_cast<int>(head.names.size());
  if (head.has_header || width < 2) return false;
  Record first;
  ForEachRow(sample, dialect, [&](const Record& record) {
    first = record;
    return record.line < head.data_line;
  });
  if (first.filled() < width || !MayNameSites(first, dialect.numbers)) return false;
  const std::string_view corner = first.cells[0].text;
  if (IsNumber(corner, dialect.numbers) || (!corner.empty() && IsMissing(corner))) return false;
  const std::vector<ColumnProfile> below = ProfileColumns(sample, dialect, width, first.line + 1);
  // Two columns of names are a list of pairs.
  if (below[0].cells == 0 || below[1].texts > below[1].numbers) return false;
  const std::string row = absl::StrCat(LinePlace(sample.name, first.line), ": ", Quote(first.text));
  if (!below[0].numeric() && !HeadsRowNames(corner)) {
    head.notes.push_back(row + " is read as costs; if it names the sites, empty its first cell.");
    return false;
  }
  if (below[0].numeric() && corner.empty()) {
    head.notes.push_back(row + " is read as the names of the sites; if it holds costs, write NaN " +
                         "in its first cell.");
  }
  head.has_header = true;
  head.data_line = first.line + 1;
  head.names.resize(first.filled());
  for (size_t i = 0; i < head.names.size(); ++i) {
    head.names[i] = Printable(first.cells[i].Unescaped());
  }
  return true;
}

std::vector<int> SiteColumns(const TableHead& head, const std::vector<ColumnProfile>& columns,
                             bool numbered) {
  const bool named_rows =
      numbered || (head.has_header && columns.size() > 1 && HeadsRowNames(head.names[0]));
  std::vector<int> sites;
  for (int column = named_rows ? 1 : 0; column < std::ssize(columns); ++column) {
    if (columns[column].numeric() || columns[column].blank()) sites.push_back(column);
  }
  return sites;
}

}  // namespace shardmeans
