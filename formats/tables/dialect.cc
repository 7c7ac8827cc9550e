#include "formats/tables/dialect.h"

#include <algorithm>
#include <map>
#include <vector>

#include "absl/strings/ascii.h"
#include "formats/input_file.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// Separators are compared on this many rows with a number, or cells, whichever comes first.
constexpr int kTrialRows = 200;
constexpr int kTrialCells = 20000;
// A row that is split at blanks, though it seems to have another separator, only breaks ties.
constexpr double kDoubtfulRowWeight = 1e-6;

NumberStyle StyleFor(char decimal_mark, char separator, bool amounts = false) {
  return {.decimal_mark = decimal_mark,
          .grouping_by_mark = true,
          .grouping_by_space = separator == ';',
          .amounts = amounts,
          .amount_mark = decimal_mark};
}

double RowScore(const Record& record, char separator, bool amounts) {
  double digits = 0;
  bool doubtful = false;
  const bool tabs = record.text.find('\t') != std::string_view::npos;
  for (const Cell& cell : record.cells) {
    if (IsNumber(cell.text, StyleFor('.', separator, amounts)) ||
        IsNumber(cell.text, StyleFor(',', separator, amounts))) {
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
    if (const double score = RowScore(record, dialect.separator, dialect.numbers.amounts);
        score > 0) {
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

Dialect FindSeparator(const TextSample& sample, bool comments, bool amounts) {
  Dialect best;
  double best_score = 0;
  for (const char separator : {'\t', ';', '|', ',', kBlanks}) {  // The first wins a tie.
    if (sample.separator != 0 && separator != sample.separator) continue;
    Dialect trial{.separator = separator, .numbers = {.amounts = amounts}, .comments = comments};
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

struct MarkEvidence {
  Evidence point;           // Numbers only if the point is the decimal mark.
  Evidence comma;           // Only if the comma is.
  Evidence doubtful_point;  // Such as "1.234".
  Evidence doubtful_comma;
  int64_t amounts_by_comma = 0;       // How many more amounts need a decimal comma than a point.
  bool doubt_among_integers = false;  // A column has both "1.234" and "56".
};

MarkEvidence GatherMarks(const TextSample& sample, const Dialect& dialect) {
  constexpr char kInteger = 1;
  constexpr char kDoubtful = 2;
  MarkEvidence found;
  std::vector<char> seen;
  ForEachRow(sample, dialect, [&](const Record& record) {
    seen.resize(std::max(seen.size(), record.cells.size()));
    for (size_t column = 0; column < record.cells.size(); ++column) {
      const Cell& cell = record.cells[column];
      const bool has_comma = cell.text.find(',') != std::string_view::npos;
      if (!has_comma && cell.text.find('.') == std::string_view::npos) {
        if (BareInteger(cell.text)) seen[column] |= kInteger;
        continue;
      }
      const bool as_point = IsNumber(cell.text, StyleFor('.', dialect.separator));
      const bool as_comma = IsNumber(cell.text, StyleFor(',', dialect.separator));
      if (double value = 0; !as_point && !as_comma) {
        if (ParseAmount(cell.text, ',', value)) ++found.amounts_by_comma;
        if (ParseAmount(cell.text, '.', value)) --found.amounts_by_comma;
      }
      if (as_point != as_comma) (as_point ? found.point : found.comma).Add(record, cell);
      if (!as_point || !as_comma) continue;
      (has_comma ? found.doubtful_comma : found.doubtful_point).Add(record, cell);
      seen[column] |= kDoubtful;
    }
    return true;
  });
  found.doubt_among_integers = std::count(seen.begin(), seen.end(), kInteger | kDoubtful) > 0;
  return found;
}

absl::Status FindDecimalMark(const TextSample& sample, Dialect& dialect) {
  const MarkEvidence found = GatherMarks(sample, dialect);
  const auto note = [&](const Evidence& example, const char* mark) {
    dialect.note =
        absl::StrCat(LinePlace(sample.name, example.line), ": the ", mark, " in numbers such as ",
                     Quote(example.text), " is read as a decimal mark.");
  };
  const auto refuse = [&](const Evidence& example, const char* mark) {
    return BadInput(LinePlace(sample.name, example.line), Quote(example.text),
                    " may have a decimal ", mark, " or a thousands separator; save the table with ",
                    "commas between the cells, decimal points and no thousands separators");
  };
  // Spreadsheets separate by semicolons where the comma is the decimal mark.
  const bool semicolons = dialect.separator == ';';
  const bool proven = found.point.count + found.comma.count > 0;
  const Evidence& comma = proven ? found.comma : found.doubtful_comma;
  if (comma.count > found.point.count) {
    if (!proven && !semicolons) return refuse(comma, "comma");
    note(comma, "comma");
  } else if (!proven && semicolons && found.doubtful_point.count > 0) {
    if (found.doubt_among_integers) return refuse(found.doubtful_point, "point");
    note(found.doubtful_point, "point");
  }
  dialect.numbers = StyleFor(comma.count > found.point.count ? ',' : '.', dialect.separator,
                             dialect.numbers.amounts);
  dialect.numbers.grouping_by_mark = comma.count + found.point.count > 0;
  if (found.amounts_by_comma != 0) {
    dialect.numbers.amount_mark = found.amounts_by_comma > 0 ? ',' : '.';
  } else if (!proven && semicolons) {
    dialect.numbers.amount_mark = ',';
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Dialect> FindDialect(const TextSample& sample, bool amounts) {
  Dialect dialect = FindSeparator(sample, /*comments=*/true, amounts);
  if (dialect.width == 0 && sample.text.find("# ") == std::string_view::npos) {
    const Dialect uncommented = FindSeparator(sample, /*comments=*/false, amounts);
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

}  // namespace shardmeans
