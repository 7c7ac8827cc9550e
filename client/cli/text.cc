#include "client/cli/text.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace shardmeans::cli {
namespace {

size_t CharactersIn(const std::string& utf8) {
  return std::ranges::count_if(utf8, [](char byte) { return (byte & 0xC0) != 0x80; });
}

}  // namespace

std::string Grouped(int64_t number) {
  std::string digits = absl::StrCat(number);
  for (int64_t at = std::ssize(digits) - 3; at > (number < 0 ? 1 : 0); at -= 3) {
    digits.insert(at, ",");
  }
  return digits;
}

std::string Figure(double value, int digits, Rounding rounding) {
  constexpr double kLongestInFull = 1e15;
  const bool in_full = value >= 1 && value < kLongestInFull;
  if (!std::isnormal(value) || value < 0) return absl::StrFormat("%.*g", digits, value);
  const int magnitude = static_cast<int>(std::floor(std::log10(value)));
  if (in_full) digits = std::max(digits, magnitude + 1);
  if (rounding == Rounding::kDown) {
    const long double steps = std::pow(10.0L, digits - 1 - magnitude);
    value = static_cast<double>(std::floor(value * steps) / steps);
  }
  if (!in_full) return absl::StrFormat("%.*g", digits, value);
  std::string text = absl::StrFormat("%#.*f", digits - 1 - magnitude, value);
  for (int64_t at = static_cast<int64_t>(text.find('.')) - 3; at > 0; at -= 3) text.insert(at, ",");
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string Counted(int64_t number, const char* noun) {
  return absl::StrCat(Grouped(number), " ", noun, number == 1 ? "" : "s");
}

std::string Elapsed(double seconds) {
  if (seconds < 60) return absl::StrFormat("%.*f s", seconds < 10 ? 2 : 1, seconds);
  const auto whole = static_cast<int64_t>(seconds);
  return absl::StrFormat("%d min %02d s", whole / 60, whole % 60);
}

std::string Printable(std::string text) {
  std::ranges::replace_if(text, absl::ascii_iscntrl, ' ');
  return text;
}

std::string Aligned(const TextTable& rows, const char* indent) {
  std::vector<size_t> widths;
  for (const std::vector<std::string>& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], CharactersIn(row[i]));
  }
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    std::string line = indent;
    for (size_t i = 0; i < row.size(); ++i) {
      line += Printable(row[i]) + std::string(widths[i] - CharactersIn(row[i]) + 2, ' ');
    }
    absl::StrAppend(&text, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return text;
}

}  // namespace shardmeans::cli
