#include "client/cli/pair_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "client/cli/row_cursor.h"
#include "client/cli/row_sorter.h"
#include "client/cli/text.h"
#include "common/status.h"
#include "formats/columns.h"
#include "formats/csv_writer.h"
#include "formats/layout.h"
#include "formats/name_columns.h"
#include "formats/name_list.h"
#include "formats/tables/numbers.h"
#include "formats/text.h"

namespace shardmeans::cli {
namespace {

std::vector<std::string> HeaderOf(const Source& table) {
  std::vector<std::string> header;
  for (const Field& field : table.fields()) header.push_back(field.name);
  return header;
}

// The positions of the columns in `list`, as --columns takes it. None for an empty list.
absl::StatusOr<std::vector<int>> Listed(const Source& table, const std::string& list) {
  if (list.empty()) return std::vector<int>();
  ASSIGN_OR_RETURN(const ColumnChoice choice,
                   ChooseColumns(table.name(), HeaderOf(table), {}, {.columns = list}));
  return choice.coordinates;
}

std::optional<int> OnlyOneNaming(const std::vector<std::string>& header, Naming naming) {
  if (std::ranges::count(header, naming, NamingOf) != 1) return std::nullopt;
  return static_cast<int>(std::ranges::find(header, naming, NamingOf) - header.begin());
}

// Numbers things in the order in which they first appear.
struct Numbering {
  int64_t NumberOf(const std::string& name) {
    const auto [at, added] = numbers.try_emplace(name, std::ssize(names));
    if (added) names.push_back(name);
    return at->second;
  }

  std::vector<std::string> names;
  NumbersByName numbers;
};

// Two names that differ only in case or punctuation are two places, which may not be meant.
void NoteLookalikes(const std::string& file, const std::vector<std::string>& names,
                    std::vector<std::string>& notes) {
  NumbersByName seen;
  for (int64_t i = 0; i < std::ssize(names); ++i) {
    std::string plain = absl::AsciiStrToLower(names[i]);
    if (std::ranges::none_of(plain, absl::ascii_isdigit)) std::erase_if(plain, absl::ascii_ispunct);
    const auto [earlier, added] = seen.try_emplace(std::move(plain), i);
    if (added) continue;
    notes.push_back(absl::StrCat(file, ": ", Quote(names[earlier->second]), " and ",
                                 Quote(names[i]),
                                 " are read as two places; if they are one, spell them alike."));
    return;
  }
}

// A column that repeats one value of each origin: its weight or its demand.
struct OriginColumn {
  const char* flag;
  size_t place;  // Among the numbers that are read.
  std::optional<Source>* into;
  std::vector<double> values;
};

class PairReader {
 public:
  PairReader(const Source& table, const PairColumns& columns)
      : table_(table), fields_(table.fields()), columns_(columns), numeric_{columns.cost + 1} {}

  absl::StatusOr<PairMatrix> Read(const Options& options) {
    RETURN_IF_ERROR(Add("--weight-column", options.reading.weight_column, matrix_.weights));
    RETURN_IF_ERROR(Add("--demand-column", options.demand_column, matrix_.demands));
    RETURN_IF_ERROR(ReadRows());
    NoteLookalikes(table_.name(), origins_.names, notes_);
    NoteLookalikes(table_.name(), sites_.names, notes_);
    RETURN_IF_ERROR(MakeMatrix());
    for (const OriginColumn& column : extras_) {
      ASSIGN_OR_RETURN(MadeTable made, MadeTable::OfColumn(table_.name(), column.values));
      *column.into = Source::Of(std::move(made));
    }
    return std::move(matrix_);
  }

 private:
  absl::Status Add(const char* flag, const std::string& name, std::optional<Source>& into) {
    ASSIGN_OR_RETURN(const std::vector<int> listed, Listed(table_, name));
    if (listed.empty()) return absl::OkStatus();
    if (listed.size() > 1) return BadInput(table_.name(), flag, " must be one column");
    const size_t place = std::ranges::find(numeric_, listed[0] + 1) - numeric_.begin();
    if (place == numeric_.size()) numeric_.push_back(listed[0] + 1);
    extras_.push_back({flag, place, &into});
    return absl::OkStatus();
  }

  // The names are read as fields, and the numbers beside them as any table's are.
  absl::Status ReadRows() {
    ReadOptions reading = table_.reading();
    reading.columns = absl::StrJoin(numeric_, ",");
    ASSIGN_OR_RETURN(Source source, table_.Reopen(reading));
    RETURN_IF_ERROR(source.OpenReader());
    ASSIGN_OR_RETURN(auto reader, source.Reread());
    RowCursor numbers(std::move(reader));
    const std::array ends = {columns_.origin, columns_.destination};
    RETURN_IF_ERROR(source.ReadFields(ends, [&](const FieldRow& row) -> absl::Status {
      if (!row.is_point) return absl::OkStatus();
      ASSIGN_OR_RETURN(const std::span<const double> values, numbers.Next());
      if (values.empty()) return ChangedWhileRead(table_.name());
      return AddPair(NameIn(ends[0], row.values[0]), NameIn(ends[1], row.values[1]), values);
    }));
    RETURN_IF_ERROR(numbers.Next().status());
    notes_ = numbers.reader().notes();
    return absl::OkStatus();
  }

  std::string NameIn(int column, const FieldValue& value) const {
    const std::string text = shardmeans::Printable(TextOfField(fields_[column].type, value));
    return std::string{absl::StripAsciiWhitespace(text)};
  }

  absl::Status AddPair(const std::string& from, const std::string& to,
                       std::span<const double> values) {
    ++rows_;
    const double cost = values[0];
    if (from.empty() || to.empty() || cost < 0) {
      return BadInput(table_.name(), "row ", rows_, " of the data, from ", Quote(from), " to ",
                      Quote(to), ", has ", cost < 0 ? "a negative cost" : "an empty name",
                      "; fix the row, or remove it");
    }
    const int64_t origin = origins_.NumberOf(from);
    const auto site = static_cast<double>(sites_.NumberOf(to));
    degrees_.resize(origins_.names.size());
    for (OriginColumn& column : extras_) {
      column.values.resize(origins_.names.size(), NAN);
      const double value = values[column.place];
      double& known = column.values[origin];
      if (std::isnan(known)) known = value;
      if (std::isnan(value) || value == known) continue;
      return BadInput(table_.name(), "the ", column.flag, " has both ", known, " and ", value,
                      " for ", Quote(from), "; give each origin one value");
    }
    if (!std::isfinite(cost)) return absl::OkStatus();
    ++degrees_[origin];
    if (from == to) ++pairs_with_itself_;
    const FieldValue value = BytesOfValue(cost);
    return pairs_.Add({origin, site}, std::span(&value, 1));
  }

  // Sets the final order of the sites, and returns the place in it of each.
  std::vector<int64_t> OrderSites() {
    std::vector<int64_t> places;
    for (const std::string& site : sites_.names) {
      const auto found = origins_.numbers.find(site);
      if (found != origins_.numbers.end()) places.push_back(found->second);
    }
    const bool same = places.size() == sites_.names.size() && places.size() == degrees_.size();
    if (same && pairs_with_itself_ == 0) {
      notes_.push_back(table_.name() + ": no place has a cost to itself, so a site cannot serve " +
                       "its own place; if it can, add such rows with the cost 0.");
    }
    matrix_.sites = same ? origins_.names : sites_.names;
    places.resize(sites_.names.size());
    if (!same) std::iota(places.begin(), places.end(), 0);
    return places;
  }

  absl::Status MakeMatrix() {
    const std::vector<int64_t> places = OrderSites();
    const int64_t longest = std::max<int64_t>(1, std::ranges::max(degrees_));
    matrix_.sparse = 2 * longest < std::ssize(places);
    const int64_t width = matrix_.sparse ? 2 * longest : std::ssize(places);
    if (width > kMaxDimensions) {
      return BadInput(table_.name(), "an origin has ", longest, " destinations; keep its cheapest ",
                      kMaxDimensions / 2, " at most");
    }
    ASSIGN_OR_RETURN(MadeTable made, MadeTable::Create(table_.name(), static_cast<int>(width)));
    RETURN_IF_ERROR(WriteRows(places, made));
    if (!matrix_.sparse) made.column_names = matrix_.sites;
    const std::string& header = fields_[columns_.origin].name;
    made.row_header = header.empty() ? "origin" : header;
    made.row_names = std::move(origins_.names);
    made.notes = std::move(notes_);
    matrix_.points = Source::Of(std::move(made));
    return absl::OkStatus();
  }

  absl::Status WriteRows(const std::vector<int64_t>& places, MadeTable& made) {
    std::vector<double> row(made.dimensions, NAN);
    size_t filled = 0;
    const auto write_until = [&](int64_t origin) -> absl::Status {
      for (; made.rows < origin; filled = 0) {
        RETURN_IF_ERROR(made.Append(row));
        std::ranges::fill(row, NAN);
      }
      return absl::OkStatus();
    };
    RowSorter::Key last = {-1};
    double last_cost = 0;
    RETURN_IF_ERROR(pairs_.Drain(
        [&](const RowSorter::Key& key, std::span<const FieldValue> values) -> absl::Status {
          const auto cost = LoadValue<double>(values[0].value_or("").data());
          const auto site = static_cast<size_t>(key.distance);
          if (std::exchange(last, key) == key) {
            if (cost == last_cost) return absl::OkStatus();
            return BadInput(table_.name(), "the cost from ", Quote(origins_.names[key.cluster]),
                            " to ", Quote(sites_.names[site]), " is both ", last_cost, " and ",
                            cost, "; keep one");
          }
          last_cost = cost;
          RETURN_IF_ERROR(write_until(key.cluster));
          if (matrix_.sparse) row[filled++] = static_cast<double>(places[site]);
          row[matrix_.sparse ? filled++ : places[site]] = cost;
          return absl::OkStatus();
        }));
    RETURN_IF_ERROR(write_until(std::ssize(degrees_)));
    return made.Finish();
  }

  const Source& table_;
  const std::vector<Field> fields_;
  const PairColumns columns_;
  std::vector<int> numeric_;  // The columns that are read as numbers, from 1. The cost is first.
  std::vector<OriginColumn> extras_;
  Numbering origins_;
  Numbering sites_;
  std::vector<int64_t> degrees_;  // How many costs each origin has.
  RowSorter pairs_;               // Costs, by origin and then by site.
  int64_t rows_ = 0;
  int64_t pairs_with_itself_ = 0;
  std::vector<std::string> notes_;
  PairMatrix matrix_;
};

}  // namespace

absl::StatusOr<std::optional<PairColumns>> FindPairColumns(const Source& table,
                                                           const Options& options) {
  const std::vector<std::string> header = HeaderOf(table);
  if (header.size() < 3) return std::nullopt;
  const std::vector<std::string>& numeric = table.column_names();
  // Without a header, the numbers are taken to come last.
  const auto is_text = [&](int column) {
    if (numeric.empty()) return column < std::ssize(header) - table.dimensions();
    return std::ranges::count(numeric, header[column]) == 0;
  };
  ASSIGN_OR_RETURN(const std::vector<int> listed, Listed(table, options.reading.columns));
  ASSIGN_OR_RETURN(const std::vector<int> weight, Listed(table, options.reading.weight_column));
  ASSIGN_OR_RETURN(const std::vector<int> demand, Listed(table, options.demand_column));
  std::optional<int> origin = OnlyOneNaming(header, Naming::kPoints);
  std::optional<int> destination = OnlyOneNaming(header, Naming::kSites);
  const bool named = origin && destination;
  if (listed.size() == 3 && (named || (is_text(listed[0]) && is_text(listed[1])))) {
    return PairColumns{listed[0], listed[1], listed[2]};
  }
  std::vector<int> texts;
  std::vector<int> costs;
  for (int column = 0; column < std::ssize(header); ++column) {
    if (named && (column == origin || column == destination)) continue;
    if (std::ranges::count(weight, column) + std::ranges::count(demand, column) > 0) continue;
    (is_text(column) ? texts : costs).push_back(column);
  }
  if (listed.size() == 1) costs = listed;
  if (!named) {
    if (texts.size() != 2 || costs.size() != 1) return std::nullopt;
    const bool site_first = destination == texts[0] || origin == texts[1];
    origin = texts[site_first ? 1 : 0];
    destination = texts[site_first ? 0 : 1];
  }
  if (costs.size() == 1) return PairColumns{origin.value_or(0), destination.value_or(0), costs[0]};
  return BadInput(table.name(), "has origins and destinations, and ",
                  Counted(std::ssize(costs), "other column"),
                  " of numbers; name the one that holds the costs with --columns");
}

bool ResemblesPairs(const Source& table) {
  // A table with more columns than this is a matrix, whatever they hold.
  constexpr size_t kMostPairColumns = 8;
  constexpr size_t kRowsToJudge = 20000;
  const std::vector<Field> fields = table.fields();
  if (fields.size() < 3 || fields.size() > kMostPairColumns) return false;
  std::set<std::array<std::string, 2>> pairs;
  std::array<std::set<std::string>, 2> names;
  std::array<std::string, 2> last;
  std::array<size_t, 2> runs = {};  // Of rows with the same name.
  bool possible = true;
  const auto judge = [&](const FieldRow& row) {
    if (!row.is_point) return absl::OkStatus();
    const std::array pair = {TextOfField(fields[0].type, row.values[0]),
                             TextOfField(fields[1].type, row.values[1])};
    const auto is_name = [](const std::string& cell) {
      return BareInteger(cell) || !(IsMissing(cell) || IsNumber(cell, {}));
    };
    possible = std::ranges::all_of(pair, is_name) && pairs.insert(pair).second;
    for (const int end : {0, 1}) {
      names[end].insert(pair[end]);
      if (std::exchange(last[end], pair[end]) != pair[end]) ++runs[end];
    }
    return possible && pairs.size() < kRowsToJudge ? absl::OkStatus() : absl::CancelledError();
  };
  table.ReadFields(std::array{0, 1}, judge).IgnoreError();  // The upload reports any fault.
  if (!possible || pairs.empty()) return false;
  const bool headed = fields.size() == 3 && NamingOf(fields[0].name) != Naming::kNothing &&
                      NamingOf(fields[1].name) != Naming::kNothing;
  const bool repeated = std::max(names[0].size(), names[1].size()) < pairs.size();
  const bool grouped = runs[0] == names[0].size() || runs[1] == names[1].size();
  return headed || (repeated && grouped) || 2 * names[0].size() <= pairs.size();
}

absl::StatusOr<PairMatrix> ReadPairs(const Source& table, const PairColumns& columns,
                                     const Options& options) {
  return PairReader(table, columns).Read(options);
}

}  // namespace shardmeans::cli
