#include "client/cli/kept_columns.h"

#include <algorithm>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "formats/columns.h"
#include "formats/text.h"

namespace shardmeans::cli {
namespace {

// SQL engines and Spark do not tell "Cluster" from "cluster".
bool HasName(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::any_of(
      names, [&](const std::string& other) { return absl::EqualsIgnoreCase(name, other); });
}

std::vector<std::string> NamesOfFields(const std::vector<Field>& fields) {
  std::vector<std::string> names(fields.size());
  std::ranges::transform(fields, names.begin(), &Field::name);
  return names;
}

}  // namespace

absl::StatusOr<KeptColumns> KeptColumns::Choose(const std::string& file,
                                                const std::vector<Field>& all,
                                                const std::string& list) {
  const std::vector<std::string> names = NamesOfFields(all);
  KeptColumns kept;
  if (list.empty()) {
    for (int i = 0; i < std::ssize(all); ++i) {
      if (all[i].type.kind != FieldType::kList) kept.positions.push_back(i);
    }
  } else if (all.empty()) {
    return BadInput(file, "has no columns to give back; leave out --keep-columns");
  } else {
    const absl::StatusOr<ColumnChoice> choice = ChooseColumns(file, names, {}, {.columns = list});
    if (!choice.ok()) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--keep-columns: ",
          absl::StrReplaceAll(choice.status().message(), {{"--columns", "the list"}})));
    }
    kept.positions = choice->coordinates;
  }
  const bool unnamed = std::ranges::all_of(names, &std::string::empty);
  for (const int position : kept.positions) {
    kept.fields.push_back(all[position]);
    if (unnamed) kept.fields.back().name = absl::StrCat("column_", position + 1);
  }
  return kept;
}

void KeptColumns::LeaveOut(const std::vector<std::string>& names, int count) {
  const std::set<std::string> coordinates(names.begin(), names.end());
  KeptColumns rest;
  for (int i = 0; i < std::ssize(fields); ++i) {
    const bool last =
        names.empty() && i + count >= std::ssize(fields) && count <= std::ssize(fields);
    if (last || coordinates.contains(fields[i].name)) continue;
    rest.positions.push_back(positions[i]);
    rest.fields.push_back(fields[i]);
    if (fields[i].name.empty()) rest.fields.back().name = "name";
  }
  *this = std::move(rest);
}

std::vector<Field> KeptColumns::Beside(const std::vector<std::string>& taken,
                                       std::vector<std::string>& notes) const {
  std::vector<Field> renamed = fields;
  for (Field& field : renamed) {
    if (!HasName(taken, field.name)) continue;
    std::string name = "input_" + field.name;
    while (HasName(NamesOfFields(renamed), name)) name.insert(0, "input_");
    notes.push_back(absl::StrCat("The input's column ", Quote(field.name), " comes back as ",
                                 Quote(name), "."));
    field.name = name;
  }
  return renamed;
}

}  // namespace shardmeans::cli
