#include "client/cli/column_match.h"

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"

namespace shardmeans::cli {
namespace {

using Names = std::vector<std::string>;

bool HasAll(const Names& names, const Names& wanted) {
  const std::set<std::string> known(names.begin(), names.end());
  return std::ranges::all_of(SpelledAs(names, wanted),
                             [&](const std::string& name) { return known.contains(name); });
}

// Has `table` read with `reading`, if it then has `width` columns.
bool ReadWithWidth(NamedSource& table, const ReadOptions& reading, int width) {
  absl::StatusOr<Source> other = table.source.Reopen(reading);
  if (!other.ok() || other->dimensions() != width) return false;
  table.names = other->column_names();
  table.source = *std::move(other);
  return true;
}

void MatchByName(NamedSource& points, NamedSource& centers, bool may_narrow) {
  if (HasAll(points.names, centers.names) && SelectColumns(centers, points.names)) return;
  const ReadOptions chosen = points.source.reading();
  if (chosen.columns.empty() && SelectColumns(points, centers.names)) return;
  if (!may_narrow || (chosen.columns.empty() && chosen.weight_column.empty())) return;
  SelectColumns(centers, points.names);
}

// Centers without names that are as wide as the input's numbers are taken to have their names.
bool NarrowByInputsNames(const NamedSource& points, NamedSource& centers) {
  ReadOptions whole = points.source.reading();
  whole.columns = whole.weight_column = "";
  for (const bool keep_ids : {false, true}) {
    whole.keep_ids = keep_ids;
    const absl::StatusOr<Source> input = points.source.Reopen(whole);
    if (!input.ok() || input->dimensions() != centers.source.dimensions()) continue;
    centers.names = input->column_names();
    if (SelectColumns(centers, points.names)) return true;
    centers.names.clear();
  }
  return false;
}

void MatchByWidth(NamedSource& points, NamedSource& centers, bool may_narrow) {
  const int width = points.source.dimensions();
  if (width == centers.source.dimensions()) return;
  ReadOptions wider = points.source.reading();
  wider.expected_dimensions = centers.source.dimensions();
  if (ReadWithWidth(points, wider, wider.expected_dimensions)) return;
  wider = centers.source.reading();
  wider.expected_dimensions = width;
  if (ReadWithWidth(centers, wider, width) || !may_narrow) return;
  if (!points.names.empty() && NarrowByInputsNames(points, centers)) return;
  if (points.source.fields().size() != centers.source.fields().size()) return;
  ReadOptions reading = centers.source.reading();
  reading.columns = points.source.reading().columns;
  reading.weight_column = points.source.reading().weight_column;
  ReadWithWidth(centers, reading, width);
}

}  // namespace

Names SpelledAs(const Names& names, Names wanted) {
  std::map<std::string, Names> spellings;
  for (const std::string& name : names) spellings[absl::AsciiStrToLower(name)].push_back(name);
  std::map<std::string, int> uses;
  for (const std::string& name : wanted) ++uses[absl::AsciiStrToLower(name)];
  for (std::string& name : wanted) {
    const std::string lower = absl::AsciiStrToLower(name);
    if (spellings[lower].size() == 1 && uses[lower] == 1) name = spellings[lower][0];
  }
  return wanted;
}

bool SelectColumns(NamedSource& table, Names wanted) {
  wanted = SpelledAs(table.names, std::move(wanted));
  if (table.names == wanted) return true;
  const bool by_name = table.names.empty() || table.source.column_names() == table.names;
  if (wanted.empty() || (!by_name && !HasAll(table.names, wanted))) return false;
  ReadOptions reading = table.source.reading();
  reading.columns = absl::StrJoin(wanted, ",", [&](std::string* out, const std::string& name) {
    *out += by_name ? absl::StrCat("\"", absl::StrReplaceAll(name, {{"\"", "\"\""}}), "\"")
                    : absl::StrCat(std::ranges::find(table.names, name) - table.names.begin() + 1);
  });
  absl::StatusOr<Source> chosen = table.source.Reopen(reading);
  if (!chosen.ok() || (by_name && chosen->column_names() != wanted)) return false;
  table = {*std::move(chosen), wanted};
  return true;
}

void MatchColumns(NamedSource& points, NamedSource& centers, bool may_narrow) {
  if (points.names.empty() || centers.names.empty()) {
    MatchByWidth(points, centers, may_narrow);
  } else {
    MatchByName(points, centers, may_narrow);
  }
}

bool HasMisplacedName(const Names& a, const Names& b) {
  const Names spelled = SpelledAs(b, a);
  const std::set<std::string> known(b.begin(), b.end());
  for (size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    if (spelled[i] != b[i] && known.contains(spelled[i])) return true;
  }
  return false;
}

bool IsReordering(Names a, Names b) {
  if (a == b) return false;
  std::ranges::sort(a);
  std::ranges::sort(b);
  return a == b && std::ranges::adjacent_find(a) == a.end();
}

}  // namespace shardmeans::cli
