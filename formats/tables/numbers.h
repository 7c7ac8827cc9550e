// Reads the numbers in a table's cells, as programs and spreadsheets in any locale write them.
#ifndef SHARDMEANS_FORMATS_TABLES_NUMBERS_H_
#define SHARDMEANS_FORMATS_TABLES_NUMBERS_H_

#include <cstdint>
#include <optional>
#include <string_view>

namespace shardmeans {

struct NumberStyle {
  char decimal_mark = '.';
  // Thousands may always be set off by an apostrophe or a no-break space.
  bool grouping_by_mark = false;  // Also by a point or a comma, whichever is not the decimal mark.
  bool grouping_by_space = false;
  bool amounts = false;    // Whether "$5" and "2%" count as numbers.
  char amount_mark = '.';  // Their decimal mark.
};

enum class CellKind {
  kNumber,
  kGroupedNumber,  // A number with its thousands set off.
  kInfinite,       // Also one beyond the range of float64.
  kMissing,        // Empty, NA, NaN, a spreadsheet's error value and the like.
  kText,
};

// Sets `value`, correctly rounded, if the cell is a number.
CellKind ParseCell(std::string_view text, const NumberStyle& style, double& value);

// Reads money, as in "$1,430.70", "-3,50 €" or "(5)", which is -5, and a percentage: "2%" is 0.02.
// False for any other cell, also for a plain number.
bool ParseAmount(std::string_view text, char decimal_mark, double& value);

// Whether the cell is a number, finite or not.
bool IsNumber(std::string_view text, const NumberStyle& style);
bool IsMissing(std::string_view text);

// The value of a cell that has only digits, perhaps after a minus sign.
std::optional<int64_t> BareInteger(std::string_view text);

// Whether the cell is written as an integer that float64 has to round.
bool IsInexactInteger(std::string_view text);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_NUMBERS_H_
