#include "formats/name_columns.h"

#include <algorithm>
#include <initializer_list>
#include <string>

#include "absl/strings/ascii.h"

namespace shardmeans {

Naming NamingOf(std::string_view header) {
  std::string word;
  for (const char c : header) {
    if (absl::ascii_isalnum(c) || !absl::ascii_isascii(c)) word += absl::ascii_tolower(c);
  }
  const auto is_one_of = [&](std::initializer_list<std::string> stems) {
    return std::ranges::any_of(stems, [&](const std::string& stem) {
      return std::ranges::any_of(
          std::initializer_list<const char*>{"", "s", "id", "name", "code", "index", "zone", "zip"},
          [&](const char* ending) { return word == stem + ending; });
    });
  };
  if (is_one_of({"origin", "orig", "from", "source", "src", "start", "input", "point", "customer",
                 "client"})) {
    return Naming::kPoints;
  }
  if (is_one_of({"destination", "dest", "dst", "to", "target", "end", "site", "depot", "facility",
                 "warehouse", "candidate", "fixed"})) {
    return Naming::kSites;
  }
  return is_one_of({"name", "id", "city", "town", "place", "location", "store", "zone", "zip",
                    "postcode", "code", "label"})
             ? Naming::kEither
             : Naming::kNothing;
}

}  // namespace shardmeans
