#include "formats/zip/sheet_text.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/time/civil_time.h"
#include "common/status.h"
#include "formats/tables/numbers.h"
#include "formats/tables/text_sample.h"
#include "formats/zip/xml.h"

namespace shardmeans {
namespace {

// Excel's own limits.
constexpr int kMaxSheetColumns = 16384;
constexpr int kMaxSheetRows = 1 << 20;
constexpr double kDaysToYear10000 = 2958466;

struct SheetCell {
  int row = 0;     // From 1.
  int column = 0;  // From 1.
  std::string type;
  size_t style = 0;
  std::string value;  // Not empty.
  bool formula = false;
};

bool IsDate(const Workbook& workbook, const SheetCell& cell) {
  return cell.style < workbook.date_styles.size() && workbook.date_styles[cell.style];
}

// Null if the cell refers to a text that is not there.
const std::string* ValueOfCell(const Workbook& workbook, const SheetCell& cell) {
  if (cell.type != "s") return &cell.value;
  size_t index = 0;
  const bool found = absl::SimpleAtoi(cell.value, &index) && index < workbook.strings.size();
  return found ? &workbook.strings[index] : nullptr;
}

// Visits the cells that have a value, in the order of the rows.
class CellReader : public XmlReader {
 public:
  using XmlReader::XmlReader;

 protected:
  virtual void Visit(const SheetCell& cell) = 0;
  bool saw_formula() const { return saw_formula_; }

 private:
  // A row or a cell without a reference follows the one before it.
  void Start(const XmlElement& element) override {
    if (element.name == "row") {
      int row = 0;
      if (!absl::SimpleAtoi(element["r"], &row)) row = cell_.row + 1;
      if (row <= cell_.row || row > kMaxSheetRows) return Fail("its rows are out of order");
      cell_ = {.row = row};
    } else if (element.name == "c") {
      int column = 0;
      for (const char letter : element["r"].substr(0, 4)) {
        if (absl::ascii_isupper(letter)) column = 26 * column + letter - 'A' + 1;
      }
      if (column == 0) column = cell_.column + 1;
      if (cell_.row == 0 || column <= cell_.column || column > kMaxSheetColumns) {
        return Fail("its cells are out of order");
      }
      cell_ = {cell_.row, column, element["t"]};
      if (!absl::SimpleAtoi(element["s"], &cell_.style)) cell_.style = 0;
      in_cell_ = true;
    } else if (element.name == "f" && in_cell_) {
      saw_formula_ = cell_.formula = true;
    } else if (element.name == "rPh") {
      in_cell_ = false;  // Only guides to the pronunciation follow.
    }
  }

  void End(std::string_view name, const std::string& text) override {
    if (in_cell_ && (name == "v" || name == "t")) cell_.value += text;
    if (name != "c") return;
    if (!cell_.value.empty()) Visit(cell_);
    cell_.value.clear();
    in_cell_ = false;
  }

  SheetCell cell_;
  bool in_cell_ = false;
  bool saw_formula_ = false;
};

class SurveyReader : public CellReader {
 public:
  SurveyReader(ByteStream xml, const Workbook& workbook)
      : CellReader(std::move(xml)), workbook_(workbook) {}

  SheetSurvey Finish(const std::string& member) const {
    return {member, width_, has_numbers_, saw_formula() && !computed_};
  }

 private:
  void Visit(const SheetCell& cell) override {
    width_ = std::max(width_, cell.column);
    computed_ |= cell.formula && cell.value != "0";
    if (has_numbers_ || cell.type == "b" || IsDate(workbook_, cell)) return;
    const std::string* value = ValueOfCell(workbook_, cell);
    has_numbers_ =
        value != nullptr && (IsNumber(*value, {.amounts = true}) || IsNumber(*value, {','}));
  }

  const Workbook& workbook_;
  int width_ = 0;
  bool has_numbers_ = false;
  bool computed_ = false;
};

std::string DateText(double days, bool counts_from_1904) {
  constexpr int kDaySeconds = 86400;
  constexpr int kFalseLeapDay = 60;  // Excel takes 1900 for a leap year.
  const absl::CivilSecond origin =
      counts_from_1904 ? absl::CivilSecond(1904, 1, 1)
                       : absl::CivilSecond(1899, 12, days < kFalseLeapDay ? 31 : 30);
  const int64_t seconds = std::llround(days * kDaySeconds);
  const std::string text = absl::FormatCivilTime(origin + seconds);
  const std::string date = text.substr(0, text.find('T'));
  std::string time = text.substr(text.find('T') + 1);
  if (seconds < kDaySeconds) return time;
  return seconds % kDaySeconds == 0 ? date : absl::StrCat(date, " ", time);
}

class CsvSource : public ByteSource, private CellReader {
 public:
  CsvSource(ByteStream xml, Workbook workbook, int width)
      : CellReader(std::move(xml)), workbook_(std::move(workbook)), width_(width) {}

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) override {
    if (given_ == text_.size()) {
      text_.clear();
      given_ = 0;
    }
    for (bool more = true; more && text_.empty();) {
      ASSIGN_OR_RETURN(more, ParseSome());
      if (!more) EndRow();
    }
    const size_t bytes = text_.copy(out, capacity, given_);
    given_ += bytes;
    return bytes;
  }

 private:
  void EndRow() {
    if (column_ == 0) return;
    text_.append(width_ - column_, ',').push_back('\n');
    ++ended_rows_;
    column_ = 0;
  }

  void Visit(const SheetCell& cell) override {
    if (cell.column > width_) return Fail("it changed while it was being read");
    if (text_.size() > kMaxRowGapBytes) return Fail("a few of its rows hold megabytes of text");
    if (cell.row > ended_rows_ + 1) {
      EndRow();
      text_.append(cell.row - 1 - ended_rows_, '\n');
      ended_rows_ = cell.row - 1;
    }
    text_.append(cell.column - std::max(column_, 1), ',');
    column_ = cell.column;
    AddValue(cell);
  }

  void AddValue(const SheetCell& cell) {
    if (cell.type == "b") return AddText(cell.value == "0" ? "FALSE" : "TRUE");
    const std::string* value = ValueOfCell(workbook_, cell);
    if (value == nullptr) {
      return Fail(absl::StrCat("row ", cell.row, " refers to a text that is not there"));
    }
    double number = 0;
    if ((!cell.type.empty() && cell.type != "n") || !absl::SimpleAtod(cell.value, &number)) {
      return AddText(*value);
    }
    if (IsDate(workbook_, cell) && number >= 0 && number < kDaysToYear10000) {
      return AddText(DateText(number, workbook_.counts_from_1904));
    }
    if (cell.value.find_first_not_of("-0123456789") == std::string::npos) {
      text_ += cell.value;
    } else {
      char shortest[32];  // Excel saves 1.1 as 1.1000000000000001.
      text_.append(shortest, std::to_chars(shortest, std::end(shortest), number).ptr);
    }
  }

  void AddText(const std::string& text) {
    absl::StrAppend(&text_, "\"", absl::StrReplaceAll(text, {{"\"", "\"\""}, {"_x000D_", "\r"}}),
                    "\"");
  }

  Workbook workbook_;
  int width_;
  int ended_rows_ = 0;
  int column_ = 0;  // Of the last cell of the row that is being written; 0 if there is none.
  std::string text_;
  size_t given_ = 0;
};

}  // namespace

absl::StatusOr<SheetSurvey> SurveySheet(const ZipArchive& zip, const Workbook& workbook,
                                        const Workbook::Sheet& sheet) {
  ASSIGN_OR_RETURN(ByteStream xml, zip.Read(sheet.member));
  SurveyReader reader(std::move(xml), workbook);
  RETURN_IF_ERROR(reader.ParseAll());
  return reader.Finish(sheet.member);
}

absl::StatusOr<ByteStream> SheetAsCsv(const ZipArchive& zip, Workbook workbook,
                                      const SheetSurvey& sheet) {
  ASSIGN_OR_RETURN(ByteStream xml, zip.Read(sheet.member));
  return ByteStream(zip.name(),
                    std::make_unique<CsvSource>(std::move(xml), std::move(workbook), sheet.width));
}

}  // namespace shardmeans
