#include "formats/tables/table_head.h"

#include <algorithm>
#include <array>
#include <optional>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "formats/input_file.h"
#include "formats/tables/column_profile.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// One of the first rows, judged by what it has in the table's numeric columns.
struct TopRow {
  Record record;
  int numbers = 0;
  int texts = 0;
  bool only_numbers = true;  // In all of its cells.

  int count() const { return record.cells.size(); }
  bool wordy() const { return texts > 0 && numbers == 0; }
};

int DistinctCells(const Record& record) {
  std::set<std::string_view> distinct = {""};
  for (const Cell& cell : record.cells) distinct.insert(cell.text);
  return distinct.size() - 1;
}

// A dash stands for no unit, and a run of them underlines a header.
bool IsDashes(const Cell& cell) {
  std::string rest(cell.text);
  // En and em dashes and the minus sign, and then the first two in Windows code pages.
  absl::StrReplaceAll(
      {{"-", ""}, {"\u2013", ""}, {"\u2014", ""}, {"\u2212", ""}, {"\x96", ""}, {"\x97", ""}},
      &rest);
  return !cell.text.empty() && rest.find_first_not_of(": ") == std::string::npos;
}

bool IsUnit(const Cell& cell) {
  static constexpr auto kUnits = std::to_array<std::string_view>(
      {"mm", "cm", "m",   "km", "mg", "g",   "kg",  "ms",      "s",   "min", "%",
       "ml", "mL", "m/s", "Hz", "Pa", "kPa", "deg", "\u00b0C", "USD", "EUR"});
  return IsDashes(cell) || (cell.text.starts_with('(') && cell.text.ends_with(')')) ||
         (cell.text.starts_with('[') && cell.text.ends_with(']')) ||
         std::count(kUnits.begin(), kUnits.end(), cell.text) > 0;
}

bool IsUnitsLabel(const Cell& cell) {
  const std::string lower = absl::AsciiStrToLower(std::string(cell.text));
  return lower == "unit" || lower == "units";
}

// The first of the row's numbers, if they are consecutive integers and end the row.
std::optional<int64_t> StartOfCount(const Record& record) {
  ColumnProfile run;
  for (int column = 0; column < record.filled(); ++column) {
    const Cell& cell = record.cells[column];
    if (run.cells > 0 || IsNumber(cell.text, {})) run.Add(cell, {});
  }
  const bool enough = run.cells > (record.cells[0].text.empty() ? 0 : 1);
  return enough && run.counts_up ? std::optional(run.first_integer) : std::nullopt;
}

class HeadFinder {
 public:
  HeadFinder(const TextSample& sample, const Dialect& dialect)
      : sample_(sample), dialect_(dialect), width_(dialect.width) {}

  absl::StatusOr<TableHead> Find() {
    // The first row with a number may be the header, so it gets a say only if it is alone.
    columns_ = ProfileColumns(sample_, dialect_, width_, FirstLineWithNumber() + 1);
    if (columns_[0].cells == 0 || columns_.back().blank()) {
      columns_ = ProfileColumns(sample_, dialect_, width_, 1);
    }
    while (width_ > 1 && columns_[width_ - 1].blank()) --width_;
    ReadTopRows();
    head_.names.resize(width_);
    std::optional<size_t> header = FindWordyHeader();
    size_t data = header ? *header + 1 : FirstPossiblePoint();
    if (!header && data < top_.size() && IsNumberedHeader(top_[data])) header = data++;
    if (header) TakeNames(top_[*header].record);
    if (header && data < top_.size() && IsUnitsRow(top_[data])) {
      ++data;
      // The line under the header may stand below the units.
      if (data < top_.size() && std::ranges::all_of(top_[data].record.cells, IsDashes) &&
          !std::ranges::all_of(top_[data - 1].record.cells, IsDashes))
        ++data;
    }
    if (data > 0) head_.data_line = top_[data - 1].record.line + 1;
    if (!header && data > 0 &&
        MayBeDecimalCommas(top_[data - 1], top_[std::min(data, top_.size() - 1)])) {
      return BadInput(LinePlace(sample_.name, head_.data_line),
                      "may be two columns, or one with decimal commas; name both columns in the "
                      "header, or write decimal points");
    }
    if (!header && data < top_.size()) TakeNamesFromComment(top_[data].record.line);
    NoteLeftOut(data, header);
    return std::move(head_);
  }

 private:
  int64_t FirstLineWithNumber() const {
    int64_t line = 0;
    ForEachRow(sample_, dialect_, [&](const Record& record) {
      line = record.line;
      return std::none_of(record.cells.begin(), record.cells.end(),
                          [&](const Cell& cell) { return IsNumber(cell.text, dialect_.numbers); });
    });
    return line;
  }

  // Up to the first row that surely is a point, and one more.
  void ReadTopRows() {
    constexpr size_t kMaxTopRows = 1000;
    const int numeric = std::count_if(columns_.begin(), columns_.end(),
                                      [](const ColumnProfile& c) { return c.numeric(); });
    bool found = false;
    ForEachRow(sample_, dialect_, [&](const Record& record) {
      const TopRow& row = top_.emplace_back(Judge(record));
      if (found) return false;
      found = row.only_numbers || (Fits(row) && row.texts == 0 && 2 * row.numbers > numeric);
      above_points_ += !found;
      return top_.size() < kMaxTopRows;
    });
  }

  TopRow Judge(const Record& record) const {
    TopRow row{record};
    for (int column = 0; column < record.filled(); ++column) {
      const std::string_view text = record.cells[column].text;
      const bool number = IsNumber(text, dialect_.numbers);
      row.only_numbers = row.only_numbers && number;
      if (column >= width_ || !columns_[column].numeric()) continue;
      row.numbers += number;
      row.texts += !number && !IsMissing(text);
    }
    return row;
  }

  bool Fits(const TopRow& row) const {
    return row.count() >= width_ && row.record.filled() <= std::max(width_, dialect_.width);
  }

  // R's write.table gives the column of row names no cell in the header.
  bool OmitsRowNames(const Record& header) const {
    if (header.cells.size() != width_ - 1) return false;
    const ColumnProfile& first = columns_[0];
    if (width_ == 2) return header.cells[0].quoted && first.all_quoted();
    return first.all_quoted() || first.counts_rows() ||
           (!first.numeric() && dialect_.separator != ',');
  }

  bool MayBeHeader(const TopRow& row) const {
    if (OmitsRowNames(row.record)) return row.texts > 0 || (width_ == 2 && !row.only_numbers);
    if (!row.wordy()) return false;
    if (Fits(row)) return row.record.filled() > 1 || width_ == 1;
    // A header of about the right width stays one, and the rows under it are then ragged.
    return dialect_.separator != kBlanks && row.count() > 1 && row.count() >= width_ - 1;
  }

  bool IsUnitsRow(const TopRow& row) const {
    const std::vector<Cell>& cells = row.record.cells;
    if (row.wordy()) return 2 * std::ranges::count_if(cells, IsUnit) >= std::min(row.texts, 3);
    // A dash is also a missing value, so a row that has a name beside its dashes is a point.
    return row.numbers == 0 && std::ranges::any_of(cells, IsDashes) &&
           std::ranges::all_of(cells, [](const Cell& cell) {
             return cell.text.empty() || IsUnit(cell) || IsUnitsLabel(cell);
           });
  }

  // Of two rows that could be the header, whether the lower one is.
  bool Supersedes(const TopRow& lower, const TopRow& upper) const {
    if (std::ranges::all_of(lower.record.cells, IsDashes)) return false;
    if (Fits(lower) != Fits(upper)) return Fits(lower);
    if (lower.record.line > upper.record.line + 1) return true;
    if (DistinctCells(lower.record) > DistinctCells(upper.record)) return true;
    const bool prose = (width_ == 1 || dialect_.separator == kBlanks) &&
                       upper.record.text.find(' ') != std::string_view::npos;
    return prose && !IsUnitsRow(lower);
  }

  std::optional<size_t> FindWordyHeader() const {
    std::optional<size_t> header;
    for (size_t i = 0; i < above_points_; ++i) {
      // Below a header, a row with a number is data, however bad.
      if (header && top_[i].numbers > 0 && top_[i].record.line == top_[*header].record.line + 1 &&
          top_[i].record.filled() == width_ && width_ > 2) {
        break;
      }
      if (MayBeHeader(top_[i]) && (!header || Supersedes(top_[i], top_[*header]))) header = i;
    }
    return header;
  }

  size_t FirstPossiblePoint() const {
    for (size_t i = 0; i < above_points_; ++i) {
      const TopRow& row = top_[i];
      if (row.numbers > 0 && (row.texts == 0 || Fits(row))) return i;
      const bool title = row.record.filled() == 1 && !IsMissing(row.record.cells[0].text);
      if (row.texts == 0 && Fits(row) && !title) return i;  // All of its numbers are missing.
    }
    return above_points_;
  }

  // Whether `test` holds for the position and the profile of every numeric column.
  template <typename Test>
  bool InAllNumericColumns(Test test) const {
    for (int column = 0; column < width_; ++column) {
      if (columns_[column].numeric() && !test(column, columns_[column])) return false;
    }
    return true;
  }

  enum class Verdict { kPoint, kLikelyPoint, kLikelyHeader, kHeader };

  // pandas names columns 0, 1, 2, ..., and people name them by year or by wavelength.
  Verdict JudgeNumbers(const TopRow& row) const {
    constexpr int kLongCount = 6;
    if (!Fits(row) || row.numbers == 0) return Verdict::kPoint;
    const std::vector<Cell>& cells = row.record.cells;
    if (InAllNumericColumns([&](int column, const ColumnProfile& below) {
          return cells[column].quoted && below.quoted == 0;
        })) {
      return Verdict::kHeader;
    }
    const std::optional<int64_t> start = StartOfCount(row.record);
    const bool years = start.has_value() && *start >= 1800 && *start <= 2200;
    if (start == 0 && cells[0].text.empty()) return Verdict::kHeader;
    const bool numbered = start.has_value() && (*start == 0 || *start == 1);
    if ((numbered || years) && row.texts > 0) return Verdict::kLikelyHeader;

    std::optional<int64_t> last;
    const bool unlike_data = row.numbers > 1 && columns_[0].cells > 2 &&
                             InAllNumericColumns([&](int column, const ColumnProfile& below) {
                               const auto before = last;
                               last = BareInteger(cells[column].text);
                               return before < last && below.integers == 0;
                             });
    if (unlike_data) return start == 0 || years ? Verdict::kLikelyHeader : Verdict::kLikelyPoint;
    if (!start || StartOfCount(top_.back().record)) return Verdict::kPoint;
    if ((start == 0 || years) && row.numbers >= kLongCount) return Verdict::kLikelyHeader;
    if (years && !row.only_numbers) return Verdict::kLikelyHeader;
    return years || (row.numbers > 2 && start <= 1) ? Verdict::kLikelyPoint : Verdict::kPoint;
  }

  bool IsNumberedHeader(const TopRow& row) {
    const Verdict verdict = JudgeNumbers(row);
    if (verdict == Verdict::kLikelyHeader || verdict == Verdict::kLikelyPoint) {
      head_.notes.push_back(
          absl::StrCat(LinePlace(sample_.name, row.record.line), ": ", Quote(row.record.text),
                       verdict == Verdict::kLikelyHeader
                           ? " is read as the header; if it is a point, add a header."
                           : " is read as a point; if it is the header, start it with #."));
    }
    return verdict >= Verdict::kLikelyHeader;
  }

  // One word above lines such as "1,5".
  bool MayBeDecimalCommas(const TopRow& above, const TopRow& first) const {
    return dialect_.separator == ',' && width_ == 2 && above.count() == 1 &&
           first.record.line == above.record.line + 1 &&
           above.record.text.find(' ') == std::string_view::npos &&
           IsNumber(first.record.text, {.decimal_mark = ','}) &&
           columns_[0].integers == columns_[0].cells && columns_[1].integers == columns_[1].cells;
  }

  void TakeNames(const Record& header) {
    head_.has_header = true;
    head_.names.assign(OmitsRowNames(header) ? 1 : 0, "");
    for (const Cell& cell : header.cells) head_.names.push_back(Printable(cell.Unescaped()));
    while (head_.names.size() > width_ && head_.names.back().empty()) head_.names.pop_back();
  }

  // NumPy's savetxt writes the header as a comment, just above the data.
  void TakeNamesFromComment(int64_t data_line) {
    RecordSplitter splitter(sample_.text, dialect_.separator, sample_.complete);
    Record record;
    while (splitter.Next(record) == Split::kRecord && record.line < data_line - 1) {
    }
    if (record.line != data_line - 1 || !dialect_.IsComment(record)) return;
    Record names;
    RecordSplitter(record.text.substr(record.comment_mark), dialect_.separator).Next(names);
    if (names.cells.size() != width_ || !Judge(names).wordy()) return;
    TakeNames(names);
    head_.naming_comment_line = record.line;
  }

  void NoteLeftOut(size_t data, std::optional<size_t> header) {
    std::vector<std::string> lines;
    for (size_t i = 0; i < data; ++i) {
      const Record& record = top_[i].record;
      if (i != header) lines.push_back(absl::StrCat("line ", record.line, " ", Quote(record.text)));
    }
    if (lines.empty()) return;
    head_.notes.push_back(
        absl::StrCat(sample_.name, ": left out above the data: ", ListBriefly(lines), "."));
  }

  const TextSample& sample_;
  const Dialect& dialect_;
  int width_;  // Without the empty columns at the end.
  std::vector<ColumnProfile> columns_;
  std::vector<TopRow> top_;
  size_t above_points_ = 0;  // How many of `top_` precede the first sure point.
  TableHead head_;
};

}  // namespace

absl::StatusOr<TableHead> FindTableHead(const TextSample& sample, const Dialect& dialect) {
  return HeadFinder(sample, dialect).Find();
}

}  // namespace shardmeans
