#include "formats/tables/totals.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "absl/strings/ascii.h"

namespace shardmeans {
namespace {

// Readers hold these rows back, so a longer run is taken for points.
constexpr int kMaxTotalsRows = 12;
// How far a spreadsheet's rounding may take a sum or a mean from ours.
constexpr double kTotalsTolerance = 2e-3;

constexpr auto kTotalsWords = std::to_array<std::string_view>(
    {"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis",
     "totale", "totaal", "totalt", "suma", "somme", "\u5408\u8ba1", "\u5408\u8a08"});
constexpr auto kTotalsHints = std::to_array<std::string_view>(
    {"all", "overall", "average", "avg", "mean", "median", "min", "max", "count", "std"});

// In lower case and without the marks around it. Empty if the cell cannot be a label.
std::string AsLabel(std::string_view text) {
  constexpr size_t kMaxLabelBytes = 40;
  constexpr std::string_view kMarks = " :*()[]=";
  // Nearly every cell is a number.
  if (text.empty() || (text[0] >= '+' && text[0] <= '9') || text.size() > kMaxLabelBytes) return "";
  text = text.substr(0, text.find_last_not_of(kMarks) + 1);
  text.remove_prefix(std::min(text.find_first_not_of(kMarks), text.size()));
  return absl::AsciiStrToLower({text.data(), text.size()});
}

bool HintsAtTotals(const std::string& label) {
  return label.find("total") != std::string::npos || label.starts_with("sum ") ||
         std::ranges::count(kTotalsHints, label) > 0;
}

}  // namespace

bool TotalsFinder::SumsUp(std::span<const double> point) const {
  if (points_ < 2) return false;
  const auto mostly = [&](double divisor) {
    int votes = 0;
    for (size_t i = 0; i < point.size(); ++i) {
      const double expected = sums_[i] / divisor;
      if (std::isnan(point[i]) || expected == 0) continue;
      votes += std::abs(point[i] - expected) <= kTotalsTolerance * std::abs(expected) ? 1 : -1;
    }
    return votes > 0;
  };
  return mostly(1) || mostly(points_);
}

TotalsFinder::Verdict TotalsFinder::Judge(const Record& row, std::span<const double> point) {
  bool says_total = false;
  bool hints = false;
  bool totals = false;
  for (int column = 0; column < row.cells.size(); ++column) {
    const std::string label = AsLabel(row.cells[column].text);
    if (label.empty()) continue;
    if (const auto word = std::ranges::find(kTotalsWords, label); word != kTotalsWords.end()) {
      says_total = true;
      totals |= seen_.emplace(column, word - kTotalsWords.begin()).second && !first_row_;
    } else {
      hints |= HintsAtTotals(label);
    }
  }
  first_row_ = false;
  totals |= (hints && totals_in_a_row_ > 0) || ((hints || says_total) && SumsUp(point));
  totals_in_a_row_ = totals && totals_in_a_row_ < kMaxTotalsRows ? totals_in_a_row_ + 1 : 0;
  if (totals_in_a_row_ > 0) return Verdict::kTotalsIfLast;
  if (says_total) return Verdict::kSaysTotal;
  sums_.resize(std::max(sums_.size(), point.size()));
  for (size_t i = 0; i < point.size(); ++i) sums_[i] += std::isnan(point[i]) ? 0 : point[i];
  if (!point.empty()) ++points_;
  return Verdict::kPoint;
}

TextSample WithoutTotals(TextSample sample, const Dialect& dialect, int64_t data_line) {
  if (!sample.complete) return sample;
  TotalsFinder finder;
  size_t end = sample.text.size();
  ForEachRow(sample, dialect, [&](const Record& row) {
    if (row.line < data_line) return true;
    const bool totals = finder.Judge(row, {}) == TotalsFinder::Verdict::kTotalsIfLast;
    end = totals ? std::min<size_t>(end, row.text.data() - sample.text.data()) : sample.text.size();
    return true;
  });
  sample.text = sample.text.substr(0, end);
  return sample;
}

}  // namespace shardmeans
