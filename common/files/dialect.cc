#include "common/files/dialect.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "common/files/input_file.h"
#include "common/files/text.h"

namespace shardmeans {
namespace {

// Separators are compared on this many rows with a number, or cells, whichever comes first.
constexpr int kTrialRows = 200;
constexpr int kTrialCells = 20000;
// A row that is split at blanks, though it seems to have another separator, only breaks ties.
constexpr double kDoubtfulRowWeight = 1e-6;

NumberStyle StyleFor(char decimal_mark, char separator) {
  return {.decimal_mark = decimal_mark, .grouping = true, .grouping_by_space = separator == ';'};
}

double RowScore(const Record& record, char separator) {
  double digits = 0;
  bool doubtful = false;
  const bool tabs = record.text.find('\t') != std::string_view::npos;
  for (const Cell& cell : record.cells) {
    if (IsNumber(cell.text, StyleFor('.', separator)) ||
        IsNumber(cell.text, StyleFor(',', separator))) {
      digits +=
          std::max<int>(1, std::count_if(cell.text.begin(), cell.text.end(), absl::ascii_isdigit));
    } else if (separator == kBlanks && !cell.quoted) {
      doubtful = doubtful || tabs || cell.text.find_first_of(",;|") != std::string_view::npos;
    }
  }
  return doubtful ? digits * kDoubtfulRowWeight : digits;
}

// Sets the dialect's width, and returns the score of the rows that have it.
double TrySeparator(const TextSample& sample, Dialect& dialect) {
  struct Tally {
    int rows = 0;
    int first = 0;
    double score = 0;
  };
  std::map<int, Tally> by_width;
  int rows = 0;
  int64_t cells = 0;
  ForEachRow(sample, dialect, [&](const Record& record) {
    if (const double score = RowScore(record, dialect.separator); score > 0) {
      Tally& tally =
          by_width.try_emplace(record.cells.size(), Tally{.first = rows++}).first->second;
      ++tally.rows;
      tally.score += score;
    }
    cells += record.cells.size();
    return rows < kTrialRows && (rows < 3 || cells < kTrialCells);
  });
  Tally best;
  for (const auto& [width, tally] : by_width) {
    if (tally.rows > best.rows || (tally.rows == best.rows && tally.first < best.first)) {
      best = tally;
      dialect.width = width;
    }
  }
  // One column is always read as separated by commas, so that "1,5" in it is never a fraction.
  return dialect.width > 1 || dialect.separator == ',' ? best.score : 0;
}

Dialect FindSeparator(const TextSample& sample, bool comments) {
  Dialect best;
  double best_score = 0;
  for (const char separator : {'\t', ';', '|', ',', kBlanks}) {  // The first wins a tie.
    Dialect trial{.separator = separator, .comments = comments};
    if (const double score = TrySeparator(sample, trial); score > best_score) {
      best = trial;
      best_score = score;
    }
  }
  return best;
}

// Cells of one kind, with the first as an example.
struct Evidence {
  int64_t count = 0;
  int64_t line = 0;
  std::string_view text;

  void Add(const Record& record, const Cell& cell) {
    if (count++ > 0) return;
    line = record.line;
    text = cell.text;
  }
};

absl::Status FindDecimalMark(const TextSample& sample, Dialect& dialect) {
  const NumberStyle with_point = StyleFor('.', dialect.separator);
  const NumberStyle with_comma = StyleFor(',', dialect.separator);
  Evidence point;
  Evidence comma;
  Evidence either;  // Such as "1,234".
  ForEachRow(sample, dialect, [&](const Record& record) {
    for (const Cell& cell : record.cells) {
      const bool has_comma = cell.text.find(',') != std::string_view::npos;
      if (!has_comma && cell.text.find('.') == std::string_view::npos) continue;
      const bool as_point = IsNumber(cell.text, with_point);
      const bool as_comma = IsNumber(cell.text, with_comma);
      if (as_point != as_comma) (as_point ? point : comma).Add(record, cell);
      if (as_point && as_comma && has_comma) either.Add(record, cell);
    }
    return true;
  });
  if (point.count == 0 && comma.count == 0 && either.count > 0) {
    if (dialect.separator != ';') {
      return BadInput(LinePlace(sample.name, either.line), Quote(either.text),
                      " may have a decimal comma or a thousands separator; save the table without ",
                      "thousands separators and with decimal points");
    }
    comma = either;  // Spreadsheets separate by semicolons where the comma is the decimal mark.
  }
  dialect.numbers = comma.count > point.count ? with_comma : with_point;
  dialect.numbers.grouping = comma.count + point.count > 0;
  if (comma.count > point.count) {
    dialect.note =
        absl::StrCat(LinePlace(sample.name, comma.line), ": the comma in numbers such as ",
                     Quote(comma.text), " is read as a decimal mark.");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Dialect> FindDialect(const TextSample& sample) {
  Dialect dialect = FindSeparator(sample, /*comments=*/true);
  if (dialect.width == 0 && sample.text.find("# ") == std::string_view::npos) {
    const Dialect uncommented = FindSeparator(sample, /*comments=*/false);
    if (uncommented.width > 1 && uncommented.separator != kBlanks) dialect = uncommented;
  }
  if (absl::Status found = FindDecimalMark(sample, dialect); !found.ok()) return found;
  return dialect;
}

void ForEachRow(const TextSample& sample, const Dialect& dialect,
                absl::FunctionRef<bool(const Record&)> visit) {
  RecordSplitter splitter(sample.text, dialect.separator, sample.complete);
  for (Record record; splitter.Next(record) == Split::kRecord;) {
    if (record.filled() > 0 && !dialect.IsComment(record) && !visit(record)) return;
  }
}

std::string LinePlace(const std::string& name, int64_t line) {
  return absl::StrCat(name, ":", line);
}

}  // namespace shardmeans
