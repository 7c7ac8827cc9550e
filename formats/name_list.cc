#include "formats/name_list.h"

#include <algorithm>
#include <set>
#include <utility>

#include "common/status.h"
#include "formats/name_columns.h"
#include "formats/tables/numbers.h"
#include "formats/tables/records.h"
#include "formats/tables/text_sample.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// A list is held whole.
constexpr int64_t kMostListBytes = 64 << 20;
// Splits nothing, so that a name may hold commas without quotes.
constexpr char kWholeLines = '\x1f';

struct ListedRow {
  int64_t line = 0;
  std::vector<std::string> cells;
};

// One way to read the file.
struct ListReading {
  std::vector<ListedRow> rows;
  size_t column = 0;
  // The names that are known, and then whether the header speaks of sites.
  std::pair<int64_t, bool> score = {-1, false};
};

ListReading ReadListWith(std::string_view text, char separator, const NumbersByName& known) {
  ListReading reading;
  RecordSplitter splitter(text, separator);
  std::vector<int64_t> matches;
  Record record;
  Split split = Split::kRecord;
  while ((split = splitter.Next(record)) == Split::kRecord) {
    ListedRow row = {record.line};
    for (const Cell& cell : record.cells) row.cells.push_back(Printable(cell.Unescaped()));
    if (record.filled() == 0 || (record.comment_mark > 0 && !known.contains(row.cells[0])))
      continue;
    matches.resize(std::max(matches.size(), row.cells.size()));
    for (size_t i = 0; i < row.cells.size(); ++i)
      matches[i] += known.contains(row.cells[i]) ? 1 : 0;
    reading.rows.push_back(std::move(row));
  }
  if (split != Split::kEnd || reading.rows.empty()) return {};
  const std::vector<std::string>& header = reading.rows[0].cells;
  for (size_t i = 0; i < matches.size(); ++i) {
    const std::pair score(matches[i], i < header.size() && NamingOf(header[i]) == Naming::kSites);
    if (score <= reading.score) continue;
    reading.score = score;
    reading.column = i;
  }
  return reading;
}

bool IsListHeader(const ListedRow& row, size_t column) {
  if (column < row.cells.size() && NamingOf(row.cells[column]) != Naming::kNothing) return true;
  return std::ranges::any_of(
             row.cells,
             [](const std::string& cell) { return NamingOf(cell) != Naming::kNothing; }) &&
         std::ranges::none_of(row.cells,
                              [](const std::string& cell) { return IsNumber(cell, {}); });
}

}  // namespace

absl::StatusOr<std::vector<int64_t>> ReadNameList(ByteStream text, const NumbersByName& known) {
  ASSIGN_OR_RETURN(text, DecodeText(std::move(text)));
  ASSIGN_OR_RETURN(const std::string_view bytes, text.Peek(kMostListBytes));
  if (std::ssize(bytes) == kMostListBytes) return BadInput(text.name(), "is too long for a list");
  ListReading best;
  for (const char separator : {kWholeLines, ',', ';', '\t'}) {
    ListReading reading = ReadListWith(bytes, separator, known);
    if (reading.score > best.score) best = std::move(reading);
  }
  std::vector<int64_t> numbers;
  std::set<std::string> listed;
  for (const ListedRow& row : best.rows) {
    const std::string name = best.column < row.cells.size() ? row.cells[best.column] : "";
    const bool first = &row == best.rows.data();
    if (const auto found = known.find(name); found != known.end()) {
      if (!listed.insert(name).second) {
        return BadInput(LinePlace(text.name(), row.line), "names ", Quote(name),
                        " a second time; name each site once");
      }
      numbers.push_back(found->second);
    } else if (!first || !IsListHeader(row, best.column)) {
      return BadInput(LinePlace(text.name(), row.line), "no site is named ", Quote(name),
                      "; spell it as the table of costs does",
                      first ? ", or start the line with # if it is a header" : "");
    }
  }
  if (numbers.empty()) return BadInput(text.name(), "names no site; write one on each line");
  return numbers;
}

}  // namespace shardmeans
