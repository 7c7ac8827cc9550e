#include "formats/tables/numbers.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "common/value_type.h"

namespace shardmeans {
namespace {

constexpr size_t kMaxRespelledBytes = 400;

bool ParsePlain(std::string_view text, char decimal_mark, double& value) {
  const char* end = text.data() + text.size();
  const auto result = fast_float::from_chars_advanced(
      text.data(), end, value, fast_float::parse_options(fast_float::general, decimal_mark));
  // Later versions of fast_float call an overflow or underflow an error, but set the same value.
  return result.ptr == end && result.ec != std::errc::invalid_argument;
}

bool TakePrefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

bool TakeMinus(std::string_view& text) {
  return TakePrefix(text, "-") || TakePrefix(text, "\u2212");
}

std::string_view TakeDigits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

bool TakeGroupMark(std::string_view& text, const NumberStyle& style) {
  // After the apostrophes, no-break spaces: in UTF-8, narrow in UTF-8, and in Windows code pages.
  for (const char* mark : {"'", "\u2019", "\u00a0", "\u202f", "\xa0"}) {
    if (TakePrefix(text, mark)) return true;
  }
  return (style.grouping_by_mark && TakePrefix(text, style.decimal_mark == '.' ? "," : ".")) ||
         (style.grouping_by_space && TakePrefix(text, " "));
}

// Reads the rarer spellings: a plus, a typographic minus, groups, and Fortran's exponent "D".
CellKind ParseRespelled(std::string_view text, const NumberStyle& style, double& value) {
  if (text.size() > kMaxRespelledBytes) return CellKind::kText;
  std::string plain;
  if (TakeMinus(text)) {
    plain = "-";
  } else if (TakePrefix(text, "+") && text.starts_with('-')) {
    return CellKind::kText;
  }
  const std::string_view lead = TakeDigits(text);
  plain += lead;
  bool grouped = false;
  const bool may_group = !lead.empty() && lead.size() <= 3 && lead[0] != '0';
  while (may_group && TakeGroupMark(text, style)) {
    const std::string_view group = TakeDigits(text);
    if (group.size() != 3) return CellKind::kText;
    plain += group;
    grouped = true;
  }
  plain += text;
  const size_t exponent = plain.find_first_of("dD");
  if (exponent != std::string::npos && text.starts_with(style.decimal_mark)) plain[exponent] = 'e';
  if (!ParsePlain(plain, style.decimal_mark, value)) return CellKind::kText;
  return grouped ? CellKind::kGroupedNumber : CellKind::kNumber;
}

bool TakeSuffix(std::string_view& text, std::string_view suffix) {
  if (!text.ends_with(suffix)) return false;
  text.remove_suffix(suffix.size());
  return true;
}

void TrimSpaces(std::string_view& text) {
  for (const char* space : {" ", "\u00a0", "\u202f", "\xa0"}) {
    while (TakePrefix(text, space) || TakeSuffix(text, space)) {
    }
  }
}

// As accountants write a negative amount.
bool TakeParentheses(std::string_view& text) {
  return text.ends_with(')') && TakePrefix(text, "(") && TakeSuffix(text, ")");
}

bool TakeCurrency(std::string_view& text) {
  // The last three are the euro, the pound and the yen in Windows code pages.
  static constexpr auto kSigns = std::to_array<std::string_view>(
      {"US$",    "CA$",    "AU$",    "NZ$",    "HK$",     "R$",     "C$",
       "A$",     "$",      "\u20ac", "\u00a3", "\u00a5",  "\uffe5", "\u20b9",
       "\u20a9", "\u20bd", "\u20ba", "\u20aa", "z\u0142", "kr",     "USD",
       "EUR",    "GBP",    "JPY",    "CHF",    "\x80",    "\xa3",   "\xa5"});
  return std::ranges::any_of(kSigns, [&](std::string_view sign) {
    return TakePrefix(text, sign) || TakeSuffix(text, sign);
  });
}

}  // namespace

bool ParseAmount(std::string_view text, char decimal_mark, double& value) {
  const bool in_parentheses = TakeParentheses(text);
  int minuses = in_parentheses ? 1 : 0;
  if (TakeMinus(text)) {
    ++minuses;
  } else {
    TakePrefix(text, "+");
  }
  const bool percent = TakeSuffix(text, "%");
  if (!percent && !TakeCurrency(text) && !in_parentheses) return false;
  TrimSpaces(text);
  if (text == "-" && !percent) text = "0";  // As accountants write it.
  if (TakeParentheses(text) || TakeMinus(text)) ++minuses;
  if (minuses > 1 || text.empty() || !(absl::ascii_isdigit(text[0]) || text[0] == decimal_mark)) {
    return false;
  }
  // An exponent rounds once, where a division by 100 would round twice.
  const std::string number = std::string(text) + (percent ? "e-2" : "");
  const NumberStyle style = {decimal_mark, /*grouping_by_mark=*/true, /*grouping_by_space=*/true};
  if (ParseRespelled(number, style, value) == CellKind::kText) return false;
  if (minuses > 0) value = -value;
  return std::isfinite(value);
}

CellKind ParseCell(std::string_view text, const NumberStyle& style, double& value) {
  CellKind kind = CellKind::kNumber;
  if (!ParsePlain(text, style.decimal_mark, value)) {
    if (IsMissing(text)) return CellKind::kMissing;
    if (style.amounts && ParseAmount(text, style.amount_mark, value)) return CellKind::kNumber;
    kind = ParseRespelled(text, style, value);
  }
  if (kind == CellKind::kText || std::isfinite(value)) return kind;
  return std::isnan(value) ? CellKind::kMissing : CellKind::kInfinite;
}

bool IsNumber(std::string_view text, const NumberStyle& style) {
  double value = 0;
  const CellKind kind = ParseCell(text, style, value);
  return kind != CellKind::kMissing && kind != CellKind::kText;
}

bool IsMissing(std::string_view text) {
  static constexpr auto kMarks = std::to_array<absl::string_view>(
      {"", "NA", "N/A", "NaN", "-NaN", "null", "None", "<NA>", "\\N", "?", "-", ".", "#N/A",
       "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"});
  return std::any_of(kMarks.begin(), kMarks.end(), [&](absl::string_view mark) {
    return mark.size() == text.size() && absl::EqualsIgnoreCase(mark, {text.data(), text.size()});
  });
}

std::optional<int64_t> BareInteger(std::string_view text) {
  int64_t value = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  if (result.ec != std::errc() || result.ptr != text.data() + text.size()) return std::nullopt;
  return value;
}

bool IsInexactInteger(std::string_view text) {
  TakePrefix(text, "-");
  uint64_t magnitude = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), magnitude);
  return result.ptr == text.data() + text.size() &&
         (result.ec == std::errc::result_out_of_range || !FitsFloat64(magnitude));
}

}  // namespace shardmeans
