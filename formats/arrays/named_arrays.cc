#include "formats/arrays/named_arrays.h"

#include <algorithm>

#include "formats/input_file.h"
#include "formats/text.h"

namespace shardmeans {

absl::StatusOr<int> ChooseArray(const std::string& file, const std::vector<std::string>& names,
                                const std::string& wanted, absl::FunctionRef<bool(int)> is_matrix,
                                std::vector<std::string>& notes) {
  if (names.empty()) return BadInput(file, "has no array");
  if (wanted.empty() && names.size() == 1) return 0;
  std::vector<int> found;
  const auto named = std::ranges::find(names, wanted.empty() ? "train" : wanted);
  if (named != names.end()) {
    found.push_back(named - names.begin());
  } else if (wanted.empty()) {
    for (int i = 0; i < names.size() && found.size() < 2; ++i) {
      if (is_matrix(i)) found.push_back(i);
    }
  }
  if (found.size() != 1) {
    std::vector<std::string> quoted(names.size());
    std::ranges::transform(names, quoted.begin(), Quote);
    return BadInput(file, wanted.empty() ? "has several arrays" : "has no array " + Quote(wanted),
                    "; write FILE:NAME to choose among ", ListBriefly(quoted));
  }
  if (wanted.empty()) {
    notes.push_back(absl::StrCat(file, ": the array ", Quote(names[found[0]]),
                                 " is read; write FILE:NAME for another."));
  }
  return found[0];
}

}  // namespace shardmeans
