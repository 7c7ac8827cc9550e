#include "formats/id_columns.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "common/status.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// The words of a name in lower case. They end at punctuation, at digits, and before a capital.
std::vector<std::string> WordsOf(std::string_view name) {
  std::vector<std::string> words;
  bool in_word = false;
  for (size_t i = 0; i < name.size(); ++i) {
    const bool letter = absl::ascii_isalpha(name[i]) || !absl::ascii_isascii(name[i]);
    const bool hump = in_word && absl::ascii_isupper(name[i]) && !absl::ascii_isupper(name[i - 1]);
    if (letter && (!in_word || hump)) words.emplace_back();
    if (letter) words.back().push_back(absl::ascii_tolower(name[i]));
    in_word = letter;
  }
  return words;
}

// Whether the word names a kind of thing that is given ids.
bool IsIdentified(std::string_view word) {
  static constexpr auto kThings = std::to_array<std::string_view>(
      {"account", "case",        "client", "cust",      "customer", "doc",    "document",
       "emp",     "employee",    "event",  "image",     "invoice",  "item",   "member",
       "movie",   "object",      "order",  "passenger", "patient",  "person", "product",
       "record",  "row",         "sample", "serial",    "session",  "store",  "student",
       "subject", "transaction", "user"});
  return std::ranges::count(kThings, word) > 0;
}

bool IsIdWord(std::string_view word) {
  static constexpr auto kWords =
      std::to_array<std::string_view>({"id", "ids", "identifier", "uid", "uuid", "guid", "pk"});
  // Many plain words end in "id", so a name that is run together must start with a known one.
  return std::ranges::count(kWords, word) > 0 ||
         (word.ends_with("id") && IsIdentified(word.substr(0, word.size() - 2)));
}

// As in "order_no" and "CustomerKey", but not in "atomic_number".
bool NumbersThings(std::string_view thing, std::string_view word) {
  static constexpr auto kWords =
      std::to_array<std::string_view>({"key", "no", "nr", "number", "sk"});
  return IsIdentified(thing) && std::ranges::count(kWords, word) > 0;
}

absl::StatusOr<std::vector<int>> FindIds(
    const std::vector<std::string>& names, const std::vector<int>& coordinates,
    absl::FunctionRef<absl::StatusOr<bool>(int)> holds_distinct_integers,
    const ReadOptions& options) {
  std::vector<int> named;
  std::ranges::copy_if(coordinates, std::back_inserter(named),
                       [&](int column) { return IsNamedAsId(names[column]); });
  if (!options.expected_columns.empty()) {
    std::erase_if(named, [&](int column) {
      return std::ranges::any_of(options.expected_columns, [&](const std::string& expected) {
        return absl::EqualsIgnoreCase(expected, names[column]);
      });
    });
    return named;
  }
  std::vector<int> ids;
  if (coordinates.size() == options.expected_dimensions) return ids;
  for (const int column : named) {
    ASSIGN_OR_RETURN(const bool distinct, holds_distinct_integers(column));
    if (distinct) ids.push_back(column);
  }
  // Ids may repeat in the new rows that a model is applied to.
  const bool only_all_fit = coordinates.size() - named.size() == options.expected_dimensions;
  return only_all_fit && options.expected_dimensions > 0 ? named : ids;
}

}  // namespace

bool IsNamedAsId(std::string_view name) {
  const std::vector<std::string> words = WordsOf(name);
  if (words.empty()) return false;
  return words.front() == "id" || IsIdWord(words.back()) ||
         (words.size() > 1 && NumbersThings(words[words.size() - 2], words.back()));
}

absl::Status LeaveOutIds(const std::string& file, const std::vector<std::string>& names,
                         absl::FunctionRef<absl::StatusOr<bool>(int)> holds_distinct_integers,
                         const ReadOptions& options, ColumnChoice& choice,
                         std::vector<std::string>& notes) {
  if (!options.columns.empty() || options.keep_ids || names.size() == 1) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::vector<int> ids,
                   FindIds(names, choice.coordinates, holds_distinct_integers, options));
  if (ids.empty()) return absl::OkStatus();
  std::vector<std::string> described;
  described.reserve(ids.size());
  for (const int column : ids) described.push_back(DescribeColumn(names, column));
  std::erase_if(choice.coordinates,
                [&](int column) { return std::ranges::binary_search(ids, column); });
  if (choice.coordinates.empty()) {
    return BadInput(file, "has no column of numbers besides the ids in ", ListBriefly(described),
                    "; name the coordinates with --columns");
  }
  notes.push_back(absl::StrCat(file, ": left out as ids: ", ListBriefly(described),
                               "; --columns can name them as coordinates."));
  return absl::OkStatus();
}

}  // namespace shardmeans
