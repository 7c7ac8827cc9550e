#include "formats/tables/totals.h"

#include <array>
#include <optional>

#include "absl/strings/match.h"

namespace shardmeans {
namespace {

std::optional<int> TotalsWord(std::string_view text) {
  static constexpr auto kWords = std::to_array<absl::string_view>(
      {"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "totale", "totaal"});
  if (text.empty() || text[0] <= '9') return std::nullopt;  // Nearly every cell is a number.
  text = text.substr(0, text.find_last_not_of(": ") + 1);
  for (int word = 0; word < kWords.size(); ++word) {
    if (text.size() == kWords[word].size() &&
        absl::EqualsIgnoreCase(kWords[word], {text.data(), text.size()})) {
      return word;
    }
  }
  return std::nullopt;
}

}  // namespace

TotalsFinder::Verdict TotalsFinder::Judge(const Record& row) {
  Verdict verdict = Verdict::kPoint;
  for (int column = 0; column < row.cells.size(); ++column) {
    const std::optional<int> word = TotalsWord(row.cells[column].text);
    if (!word) continue;
    const bool is_new = seen_.emplace(column, *word).second && !first_row_;
    verdict = std::max(verdict, is_new ? Verdict::kTotalsIfLast : Verdict::kSaysTotal);
  }
  first_row_ = false;
  return verdict;
}

TextSample WithoutTotals(TextSample sample, const Dialect& dialect, int64_t data_line) {
  if (!sample.complete) return sample;
  TotalsFinder finder;
  size_t end = sample.text.size();
  ForEachRow(sample, dialect, [&](const Record& row) {
    if (row.line < data_line) return true;
    const bool totals = finder.Judge(row) == TotalsFinder::Verdict::kTotalsIfLast;
    end = totals ? row.text.data() - sample.text.data() : sample.text.size();
    return true;
  });
  sample.text = sample.text.substr(0, end);
  return sample;
}

}  // namespace shardmeans
